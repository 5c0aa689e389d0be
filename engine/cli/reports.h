// The text of what the commands report. Each report ends without a line feed.
#pragma once

#include <waymark/waymark.h>

#include <chrono>
#include <cstdint>
#include <string>
#include <string_view>

namespace waymark::cli {

class Stopwatch {
 public:
  std::chrono::duration<double> elapsed() const {
    return std::chrono::steady_clock::now() - start_;
  }

 private:
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

// "1,204"; "1,204 edges"; "3.2 MB"; "41 ms"; and `value` with that many decimals.
std::string grouped(std::uint64_t number);
std::string amount(std::uint64_t number, std::string_view one, std::string_view many);
std::string size_text(std::uint64_t bytes);
std::string duration_text(std::chrono::duration<double> time);
std::string fixed(double value, int decimals);

// "7 vertices, 12 edges and 3 labels".
std::string graph_text(const Info& info);
std::string import_text(const ImportSummary& summary);
std::string index_text(const IndexInfo& index);
// What a smaller budget would save, of a build that took `time`. Empty if that is little.
std::string budget_advice(const IndexInfo& index, std::uint64_t edges,
                          std::chrono::duration<double> time);
std::string info_text(const Info& info);
std::string_view containment_text(Containment containment);

std::string info_json(const Info& info);
std::string core_json(const Core& core);
std::string containment_json(Containment containment);

}  // namespace waymark::cli
