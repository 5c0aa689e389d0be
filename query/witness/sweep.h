// Runs the searches of one direction, from one origin after another, a block of rows at a time.
#pragma once

#include <atomic>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "query/cursor.h"
#include "query/grammar/normal_form.h"
#include "query/witness/search.h"

namespace waymark::query::witness {

// Work goes in rounds, in which each worker searches for a set number of steps, and can stop in the
// middle of a search. So the first rows come at once, and memory does not follow the answer. Rounds
// grow, and use all threads once they are long and the algorithm allows.
class Sweep {
 public:
  // `path` leads from the origins, and so is already inverted if `backward`.
  Sweep(const Path& path, bool backward, bool with_paths, Context& context);
  ~Sweep();

  // Once next() has returned no rows. `origins` ascend. `wanted`, if any, has the vertices to find
  // from each origin, and a search ends when it has them.
  void begin(Buffer<VertexId> origins, std::optional<PairTable> wanted);

  // As a Cursor's, for the origins of the last begin().
  RowBlock next();
  std::shared_ptr<const Witness> witness(std::size_t row) const;

  // With nothing `wanted`, a sweep gives up once its searches have taken far more steps than the
  // graph and their rows account for. This is then the first of the origins that it left out.
  std::optional<VertexId> given_up_from() const { return given_up_from_; }

  std::string algorithm() const;

 private:
  class Worker;

  // `p{m,n}` can be searched as `p{m,}` up to a length.
  struct Bounded {
    Path path;
    Length longest = grammar::kTooLong;
  };
  static Bounded bound_by_length(const Path& path);

  void add_worker();
  bool run_round();
  Vertices claim_origins();
  bool is_wasteful() const;
  void give_up_rest();

  Context& context_;
  bool backward_;
  bool with_paths_;
  Bounded bounded_;
  grammar::NormalForm form_;
  bool by_product_;

  Buffer<VertexId> origins_;
  std::optional<PairTable> wanted_;
  std::atomic<std::size_t> claimed_ = 0;
  std::optional<VertexId> given_up_from_;

  std::vector<std::unique_ptr<Worker>> workers_;
  std::size_t round_steps_;
  std::size_t next_worker_ = 0;  // whose rows have not been handed out
  std::uint64_t steps_ = 0;
  std::uint64_t rows_ = 0;
};

}  // namespace waymark::query::witness
