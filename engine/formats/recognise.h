// Tells a file's format from its name and its first lines. A graph format that is not read is
// refused by its name, as the reader of tables would make a wrong graph of it.
#pragma once

#include <waymark/formats.h>

#include <filesystem>

#include "engine/formats/text/text_input.h"

namespace waymark::formats {

// InputFormat::automatic if the name says nothing. Both may throw Malformed.
InputFormat format_of_name(const std::filesystem::path& file);
// `named` is what the name says. The result is automatic for XML, whose root element decides.
InputFormat format_of_content(TextInput& input, InputFormat named, const ImportOptions& options);

// Whether a file in an archive only describes the data, as a README does.
bool is_side_file(const std::filesystem::path& file);

// The name of a file without its folder, and without extensions such as `.csv.gz`.
std::string bare_name(const std::filesystem::path& file);

}  // namespace waymark::formats
