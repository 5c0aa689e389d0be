// The arguments of each command, bound to the members that they set, with their help.
#pragma once

#include "engine/cli/commands.h"
#include "engine/cli/flags.h"

namespace waymark::cli {

Usage usage_of(ImportCommand& command);
Usage usage_of(IndexCommand& command);
Usage usage_of(QueryCommand& command);
Usage usage_of(TimeCommand& command);
Usage usage_of(UpdateCommand& command);
Usage usage_of(ExportCommand& command);
Usage usage_of(InfoCommand& command);
Usage usage_of(CheckCommand& command);
Usage usage_of(BackupCommand& command);
Usage usage_of(CoreCommand& command);
Usage usage_of(ShellCommand& command);

std::vector<Flag> flags_of(QuerySettings& settings);

}  // namespace waymark::cli
