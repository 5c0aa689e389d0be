// What the user asked for, with every argument checked, and the functions that do it.
#pragma once

#include <waymark/waymark.h>

#include <filesystem>
#include <optional>
#include <string>
#include <variant>
#include <vector>

namespace waymark::cli {

// Help, or the version.
struct PrintCommand {
  std::string text;
};

struct ImportCommand {
  std::filesystem::path database;
  std::vector<std::filesystem::path> files;
  ImportOptions options;
};

struct IndexCommand {
  std::filesystem::path database;
  IndexOptions options;
  bool has_k = false;  // whether options.k was given
  bool drop = false;
};

// How to run a query and show its answer, which the shell shares with `query`.
struct QuerySettings {
  QueryOptions options;
  std::optional<OutputFormat> format;  // unset, it depends on where the output goes
  std::optional<std::uint64_t> max_rows;
  bool no_header = false;
  bool count = false;
  bool explain = false;
};

struct QueryCommand {
  std::filesystem::path database;
  OpenOptions open{.read_only = true};
  std::optional<std::string> text;
  std::optional<std::filesystem::path> file;
  ReadOptions read;
  QuerySettings settings;
};

struct TimeCommand {
  std::filesystem::path database;
  OpenOptions open{.read_only = true};
  std::filesystem::path file;
  ReadOptions read;
  QueryOptions options;
  std::uint64_t runs = 1;
  bool names = false;
};

struct UpdateCommand {
  std::filesystem::path database;
  std::filesystem::path file;
  ReadOptions read;
  bool no_sync = false;
};

struct ExportCommand {
  std::filesystem::path database;
  ExportOptions options;
};

enum class Report { text, json, dot };

struct InfoCommand {
  std::filesystem::path database;
  Report format = Report::text;
};

struct CheckCommand {
  std::filesystem::path database;
  CheckOptions options;
};

struct BackupCommand {
  std::filesystem::path database;
  std::filesystem::path target;
};

struct CoreCommand {
  std::vector<std::string> expressions;
  std::optional<std::filesystem::path> file;
  ReadOptions read;
  Report format = Report::text;
};

struct ShellCommand {
  std::filesystem::path database;
  OpenOptions open{.read_only = true};
};

using Command = std::variant<PrintCommand, ImportCommand, IndexCommand, QueryCommand, TimeCommand,
                             UpdateCommand, ExportCommand, InfoCommand, CheckCommand, BackupCommand,
                             CoreCommand, ShellCommand>;

// Each throws waymark::Error if it fails.
void run(const PrintCommand& command);
void run(const ImportCommand& command);
void run(const IndexCommand& command);
void run(const QueryCommand& command);
void run(const TimeCommand& command);
void run(const UpdateCommand& command);
void run(const ExportCommand& command);
void run(const InfoCommand& command);
void run(const CheckCommand& command);
void run(const BackupCommand& command);
void run(const CoreCommand& command);
void run(const ShellCommand& command);

// Prints the rows, their count or the plan, and then any hints.
void answer(const Snapshot& snapshot, std::string_view text, const QuerySettings& settings,
            const std::stop_token& cancel);

}  // namespace waymark::cli
