import waymarkdb


def edges(db):
    return {
        (s, label, t) for label in db.labels() for s, t in db.query(waymarkdb.spell_label(label))
    }
