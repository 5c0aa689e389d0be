#pragma once

#include <boost/unordered/unordered_flat_map.hpp>

#include "storage/support/budget.h"

namespace waymark::query {

// A hash map that is charged to a budget: `FlatMap<int, int> map(budget)`.
template <class Key, class Value, class Hash = boost::hash<Key>, class Equal = std::equal_to<Key>>
using FlatMap =
    boost::unordered_flat_map<Key, Value, Hash, Equal, Charged<std::pair<const Key, Value>>>;

}  // namespace waymark::query
