// The commands and their flags: from the words that the user typed to a Command.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "engine/cli/commands.h"

namespace waymark::cli {

// Both throw ErrorCode::invalid_argument.
Command parse_command(std::vector<std::string> arguments);
// Takes the flags of `query` that concern one query, or returns their help if that is asked for.
std::optional<std::string> parse_settings(std::vector<std::string> arguments,
                                          QuerySettings& settings);

}  // namespace waymark::cli
