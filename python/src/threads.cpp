#include "python/src/threads.h"

#include <cxxabi.h>
#include <pthread.h>
#include <unistd.h>

#include <atomic>
#include <thread>

namespace waymark::python {
namespace {

thread_local int callback_depth = 0;

std::atomic<unsigned> forks{0};
std::atomic<unsigned long> main_thread{0};
std::atomic<Interruptible*> innermost{nullptr};
std::atomic<int> handlers_running{0};
struct sigaction pythons_action;

// Once the interpreter is shutting down, it ends a daemon thread that asks for the GIL by unwinding
// it, which would abort in a destructor. The thread waits for the process to end instead.
template <class Enter>
void enter_interpreter(const Enter& enter) {
  try {
    enter();
  } catch (const abi::__forced_unwind&) {
    while (true) pause();
  }
}

}  // namespace

unsigned forks_so_far() { return forks; }

WithoutGil::~WithoutGil() {
  enter_interpreter([&] { PyEval_RestoreThread(state_); });
}

WithGil::WithGil() {
  enter_interpreter([&] { state_ = PyGILState_Ensure(); });
  ++callback_depth;
}

WithGil::~WithGil() {
  --callback_depth;
  PyGILState_Release(state_);
}

bool WithGil::is_active() { return callback_depth > 0; }

void Interruptible::set_main_thread(unsigned long identifier) {
  main_thread = identifier;
  // In a child, the thread that forked is the main one.
  pthread_atfork(nullptr, nullptr, [] {
    main_thread = PyThread_get_thread_ident();
    handlers_running = 0;
    ++forks;
  });
}

Interruptible::Interruptible(std::stop_source& source) : source_(source) {
  if (PyThread_get_thread_ident() != main_thread) return;
  outer_ = innermost;
  if (outer_ == nullptr) {
    sigaction(SIGINT, nullptr, &pythons_action);
    if (pythons_action.sa_handler == SIG_DFL || pythons_action.sa_handler == SIG_IGN) return;
    struct sigaction action = pythons_action;
    action.sa_sigaction = on_signal;
    action.sa_flags |= SA_SIGINFO;
    sigaction(SIGINT, &action, nullptr);
  }
  innermost = this;
  is_listening_ = true;
}

Interruptible::~Interruptible() {
  if (!is_listening_) return;
  innermost = outer_;
  if (outer_ == nullptr) {
    struct sigaction last {};
    sigaction(SIGINT, &pythons_action, &last);
    if (last.sa_sigaction != on_signal) sigaction(SIGINT, &last, nullptr);  // a callback set it
  }
  while (handlers_running > 0) std::this_thread::yield();
}

// The library polls its tokens and registers no callback, so request_stop() is only an atomic
// operation, which a signal handler may perform.
void Interruptible::on_signal(int signal, siginfo_t* info, void* context) {
  ++handlers_running;
  if ((pythons_action.sa_flags & SA_SIGINFO) != 0) {
    pythons_action.sa_sigaction(signal, info, context);
  } else {
    pythons_action.sa_handler(signal);
  }
  for (Interruptible* scope = innermost; scope != nullptr; scope = scope->outer_)
    scope->source_.request_stop();
  --handlers_running;
}

}  // namespace waymark::python
