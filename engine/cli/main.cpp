// The waymark command. It uses only the library's public API.
#include "engine/cli/arguments.h"
#include "engine/cli/console.h"

namespace waymark::cli {

void run(const PrintCommand& command) { print(command.text); }

namespace {

enum Status { kDone = 0, kFailed = 1, kMisused = 2 };

Status run_command(std::vector<std::string> arguments) {
  try {
    std::visit([](const auto& command) { run(command); }, parse_command(std::move(arguments)));
    return kDone;
  } catch (const PipeClosed&) {
    return kDone;
  } catch (const Error& error) {
    tell(std::string("waymark: ") + error.what());
    const ErrorCode code = error.code();
    return code == ErrorCode::invalid_argument || code == ErrorCode::invalid_query ? kMisused
                                                                                   : kFailed;
  } catch (const std::exception& error) {
    tell(std::string("waymark: ") + error.what());
    return kFailed;
  }
}

}  // namespace
}  // namespace waymark::cli

int main(int argc, char** argv) {
  waymark::cli::prepare_streams();
  return waymark::cli::run_command({argv + (argc > 0 ? 1 : 0), argv + argc});
}
