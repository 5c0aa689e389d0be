#include "engine/cli/interruption.h"

#include <atomic>
#include <csignal>
#include <ctime>
#include <thread>

namespace waymark::cli {
namespace {

std::atomic<std::stop_source*> current{nullptr};
std::atomic<int> handlers_running{0};
std::atomic<std::time_t> first_interrupt{0};

// The library polls its tokens and registers no callback, so request_stop() is only an atomic
// operation. Stopping here, not on another thread, means that a reader whose pipe the same Ctrl-C
// closes sees the stop before it sees the end of its input.
void on_interrupt(int signal) {
  constexpr std::time_t kPatienceSeconds = 2;
  ++handlers_running;
  std::stop_source* source = current.load();
  if (source != nullptr && source->request_stop()) {
    first_interrupt = std::time(nullptr);
  } else if (source != nullptr && std::time(nullptr) - first_interrupt > kPatienceSeconds) {
    std::signal(signal, SIG_DFL);
    std::raise(signal);
  }
  --handlers_running;
}

}  // namespace

Interruption::Interruption() {
  current = &source_;
  struct sigaction action {};
  action.sa_handler = on_interrupt;
  action.sa_flags = SA_RESTART;
  sigaction(SIGINT, &action, nullptr);
}

Interruption::~Interruption() {
  current = nullptr;
  while (handlers_running > 0) std::this_thread::yield();
}

}  // namespace waymark::cli
