#pragma once

#include <cstdint>
#include <random>

#include "index/cores/cpq.h"

namespace waymark::test {

struct CpqShape {
  unsigned operators = 0;
  unsigned labels = 1;
  unsigned identity_percent = 0;  // of the leaves
  unsigned join_percent = 50;     // of the operators
};

inline index::Cpq::NodeId add_random(index::Cpq& query, std::mt19937& random, const CpqShape& shape,
                                     unsigned operators) {
  if (operators == 0) {
    if (random() % 100 < shape.identity_percent) return query.add_identity();
    return query.add_arc(Arc::from_code(random() % (2 * shape.labels)));
  }
  const unsigned on_left = random() % operators;
  const auto left = add_random(query, random, shape, on_left);
  const auto right = add_random(query, random, shape, operators - 1 - on_left);
  return random() % 100 < shape.join_percent ? query.add_join(left, right)
                                             : query.add_meet(left, right);
}

inline index::Cpq random_cpq(std::mt19937& random, const CpqShape& shape) {
  index::Cpq query;
  add_random(query, random, shape, shape.operators);
  return query;
}

}  // namespace waymark::test
