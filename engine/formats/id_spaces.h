// The ID spaces of one import. In a Neo4j or LDBC export, firm 1 and town 1 are two vertices.
#pragma once

#include <waymark/formats.h>

#include <map>
#include <optional>
#include <string>
#include <string_view>

#include "engine/formats/graph_sink.h"

namespace waymark::formats {

// Turns the IDs of one column into names. One for each thread.
class IdSpace {
 public:
  IdSpace() = default;
  IdSpace(std::string prefix, Scope scope)
      : name_(std::move(prefix)), prefix_bytes_(name_.size()), scope_(scope) {}

  // It lasts until the next call.
  Name operator()(std::string_view id) {
    if (prefix_bytes_ == 0 || id.empty()) return {id, scope_};
    name_.resize(prefix_bytes_);
    return {name_.append(id), scope_};
  }

 private:
  std::string name_;
  std::size_t prefix_bytes_ = 0;
  Scope scope_ = Scope::shared;
};

class IdSpaceList {
 public:
  explicit IdSpaceList(IdSpaces policy) : policy_(policy) {}

  // The space that `file` calls `name`. An empty name stands for no space.
  IdSpace open(const std::string& name, const std::string& file);
  // The name of a space so far that differs from `word` at most in case.
  std::optional<std::string> find(std::string_view word) const;

  // Throws the error that a user needs, for a clash that the loader has found.
  [[noreturn]] void refuse(const storage::SpaceClash& clash) const;

 private:
  struct Known {
    Scope scope;
    std::string first_file;
  };

  IdSpaces policy_;
  std::map<std::string, Known> known_;
};

}  // namespace waymark::formats
