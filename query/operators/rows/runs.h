// Sorted runs of records in temporary files, and their merging.
#pragma once

#include <cstdio>
#include <memory>
#include <string>
#include <vector>

#include "storage/support/budget.h"

namespace waymark::query {

struct Record {
  std::string key;  // records are in the order of these bytes
  std::string value;
};

// The files lie in the folder that TMPDIR names. They have no names, so not even a crash leaves
// them behind. Throws Fault::io.
class Runs {
 public:
  explicit Runs(Budget& budget) : budget_(budget), pacer_(budget) {}

  bool empty() const { return runs_.empty(); }
  // A run is its records in order, and then a call of end_run().
  void add(const Record& record);
  void end_run();

  // After the last run: the records of all in order, and then null. Each lasts until the next call.
  const Record* next();

 private:
  struct Run {
    std::unique_ptr<std::FILE, int (*)(std::FILE*)> file;
    Charge charge;
    unsigned level = 0;  // how many merges its records have been through
    Record first{};      // that has not been merged yet
  };

  void begin_merge(std::size_t first);
  const Record* next_merged();

  Budget& budget_;
  Pacer pacer_;
  std::unique_ptr<Run> open_;  // that is being written
  std::vector<std::unique_ptr<Run>> runs_;
  std::vector<Run*> heap_;
  bool is_merging_ = false;
  Record current_;
};

}  // namespace waymark::query
