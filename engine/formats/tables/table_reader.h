// Reads the edges of a table: TSV, CSV, or a list with spaces between the fields.
#pragma once

#include <waymark/formats.h>

#include "engine/formats/graph_sink.h"
#include "engine/formats/text/text_input.h"

namespace waymark::formats {

// `format` is tsv, csv or txt: what the options or else the file's name say.
ImportSummary::File read_table(TextInput& input, InputFormat format, const ImportOptions& options,
                               GraphSink& sink);

}  // namespace waymark::formats
