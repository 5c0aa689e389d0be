// Reads N-Triples, N-Quads and Turtle through serd.
#pragma once

#include <waymark/formats.h>

#include <optional>
#include <string>
#include <string_view>

#include "engine/formats/graph_sink.h"
#include "engine/formats/text/text_input.h"

namespace waymark::formats {

// The format of a file that starts with this line, if it is RDF.
std::optional<InputFormat> rdf_format_of(std::string_view first_line);

// Each blank node gets a name that the sink does not have yet: its own label, if that is free.
// With an empty `base`, a relative IRI is an error.
ImportSummary::File read_rdf(TextInput& input, InputFormat format, std::string base,
                             GraphSink& sink);

}  // namespace waymark::formats
