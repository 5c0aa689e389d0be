// Reads bytes as a graph file, with no database behind it.
#pragma once

#include <waymark/formats.h>

#include <set>
#include <string>
#include <string_view>

#include "tests/support/recorded.h"

namespace waymark::test {

// An edge is "source|label|target", and a vertex that has none is its name.
using Items = std::set<std::string>;

inline const ImportOptions kLabelled{.label = "e"};

struct Reading {
  Items items;
  std::string summary;  // how it was read, and the remarks
  std::string error;    // if it was refused
};

// These also check that the outcome is the same when the bytes arrive one at a time, and when
// several threads parse them in small pieces.
Reading read_files(const std::vector<InputFile>& files, const ImportOptions& options = {});
Reading read_file(const char* name, std::string_view bytes, const ImportOptions& options = {});
void expect_items(const char* name, std::string_view bytes, const Items& items,
                  const ImportOptions& options = {});
void expect_refusal(const char* name, std::string_view bytes, const char* line, const char* cause,
                    const ImportOptions& options = {});

std::string gzipped(std::string_view bytes);
std::string encoded(std::string_view text, const char* encoding);
std::string replaced(std::string text, std::string_view from, std::string_view to);

}  // namespace waymark::test

#define EXPECT_HOLDS(text, part) EXPECT_PRED_FORMAT2(::testing::IsSubstring, part, text)
