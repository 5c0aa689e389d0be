// The integer names that every layer above the dictionary works with.
#pragma once

#include <compare>
#include <cstdint>
#include <type_traits>

namespace waymark {

enum class VertexId : std::uint32_t {};
enum class LabelId : std::uint32_t {};
enum class BlockId : std::uint32_t {};
enum class CoreId : std::uint32_t {};

template <class Id>
requires std::is_enum_v<Id>
constexpr std::underlying_type_t<Id> raw(Id id) {
  return static_cast<std::underlying_type_t<Id>>(id);
}

// A label, followed with the direction of its edges or against it.
struct Arc {
  LabelId label{};
  bool inverse = false;

  constexpr Arc reversed() const { return {label, !inverse}; }
  // Dense: twice the label, plus one if inverse.
  constexpr std::uint32_t code() const { return raw(label) * 2 + (inverse ? 1 : 0); }
  static constexpr Arc from_code(std::uint32_t code) { return {LabelId{code / 2}, code % 2 == 1}; }

  friend constexpr auto operator<=>(const Arc&, const Arc&) = default;
};

struct VertexPair {
  VertexId source;
  VertexId target;

  friend constexpr auto operator<=>(const VertexPair&, const VertexPair&) = default;
};

struct EdgeIds {
  LabelId label;
  VertexId source;
  VertexId target;

  friend constexpr auto operator<=>(const EdgeIds&, const EdgeIds&) = default;
};

}  // namespace waymark
