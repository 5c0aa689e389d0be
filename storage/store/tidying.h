// What a writer does for the next open when it closes: fewer tables, and little dead space in them.
#pragma once

#include "storage/store/column_family.h"

namespace waymark::storage {

// It stops at the first error, which leaves the database as good as it was.
void tidy_tables(rocksdb::DB& db, const ColumnFamilies& families);

}  // namespace waymark::storage
