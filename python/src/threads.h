// Leaving and re-entering the interpreter, and hearing Ctrl-C while outside it.
#pragma once

#include <Python.h>

#include <csignal>
#include <stop_token>

namespace waymark::python {

// How many forks lie between the loading of the module and this process.
unsigned forks_so_far();

// Lets other Python threads run while it lives.
class WithoutGil {
 public:
  WithoutGil() : state_(PyEval_SaveThread()) {}
  WithoutGil(const WithoutGil&) = delete;
  ~WithoutGil();

 private:
  PyThreadState* state_;
};

// Lets a callback use Python, on any thread.
class WithGil {
 public:
  WithGil();
  WithGil(const WithGil&) = delete;
  ~WithGil();

  // Whether the calling thread is within such a callback.
  static bool is_active();

 private:
  PyGILState_STATE state_{};
};

// While it lives on Python's main thread, SIGINT stops `source`, and then reaches Python's own
// handler as usual. On other threads it does nothing, as Ctrl-C is not meant for them.
class Interruptible {
 public:
  explicit Interruptible(std::stop_source& source);
  Interruptible(const Interruptible&) = delete;
  ~Interruptible();

  static void set_main_thread(unsigned long identifier);

 private:
  static void on_signal(int signal, siginfo_t* info, void* context);

  std::stop_source& source_;
  Interruptible* outer_ = nullptr;
  bool is_listening_ = false;
};

}  // namespace waymark::python
