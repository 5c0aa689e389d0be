#include "engine/formats/pieces.h"

#include <algorithm>
#include <condition_variable>
#include <map>
#include <mutex>
#include <optional>
#include <ranges>
#include <string>
#include <utility>

#include "storage/support/parallel.h"

namespace waymark::formats {
namespace {

// Pieces are read side by side for as long as the guesses hold. A fault in the text only ends the
// stretch: the reading in order will meet it again, and knows the line.
class Stretch {
 public:
  Stretch(GraphFile& file, const PieceParser& parser) : file_(file), parser_(parser) {}

  // Returns how many pieces were accepted, and leaves the input after the last of them.
  std::size_t run(unsigned threads) {
    if (!fill()) return 0;
    parallel_for(threads, threads, [&](std::size_t, unsigned) {
      try {
        work();
      } catch (...) {
        const std::scoped_lock lock(turn_mutex_);
        stop();
        throw;
      }
    });
    for (const auto& [number, text] : dropped_ | std::views::reverse) file_.input.put_back(text);
    file_.input.consume(0, lines_);
    parser_.add_count(accepted_count_);
    return turn_;
  }

 private:
  void work() {
    GraphSink sink = file_.sink.fork();
    std::string text;
    while (const std::optional<std::size_t> number = take(text)) {
      std::uint64_t count = 0;
      bool stands = !finds_fault([&] { count = parser_.count(text); });
      Piece piece{TextInput(std::move(text)), sink, count, add_to_count(*number, count)};
      if (stands && finds_fault([&] { stands = parser_.read_piece(piece); })) stands = false;
      if (stands) sink.feed().prepare();
      const std::uint64_t lines = piece.input.line() - 1;
      text = std::move(piece.input).release();

      std::unique_lock lock(turn_mutex_);
      turn_changed_.wait(lock, [&] { return stopped_ || turn_ == *number; });
      if (stopped_ || !stands) {
        dropped_.emplace(*number, std::move(text));
        return stop();
      }
      file_.sink.take_over(sink);
      lines_ += lines;
      accepted_count_ += count;
      ++turn_;
      turn_changed_.notify_all();
    }
  }

  // Waits until all earlier pieces are counted, and returns their sum.
  std::uint64_t add_to_count(std::size_t number, std::uint64_t count) {
    std::unique_lock lock(turn_mutex_);
    turn_changed_.wait(lock, [&] { return stopped_ || counted_ == number; });
    ++counted_;
    turn_changed_.notify_all();
    return std::exchange(count_, count_ + count);
  }

  void stop() {
    stopped_ = true;
    turn_changed_.notify_all();
  }

  // Whether there is enough text left for a piece.
  bool fill() {
    TextInput& input = file_.input;
    finds_fault([&] {
      while (input.window().size() < file_.piece_bytes && input.extend()) {
      }
    });
    return input.window().size() > file_.piece_bytes / 4;
  }

  // Moves the next piece to `text`, and returns its number.
  std::optional<std::size_t> take(std::string& text) {
    const std::scoped_lock lock(input_mutex_);
    const std::size_t bytes = fill() ? cut(file_.input.window()) : 0;
    if (bytes == 0) return std::nullopt;
    file_.input.take(bytes, text);
    return taken_++;
  }

  // The end of one of the last lines that fit in a piece, or 0 if none does. It is never the end of
  // the window, where a line feed may be about to follow a carriage return.
  std::size_t cut(std::string_view text) const {
    constexpr int kTries = 100;
    std::size_t last = 0;
    std::size_t end = std::min(text.size() - 1, file_.piece_bytes);
    for (int tries = 0; end > 0 && tries < kTries; --end) {
      if (text[end - 1] != '\n' && (text[end - 1] != '\r' || text[end] == '\n')) continue;
      if (parser_.ends_record(text.substr(0, end))) return end;
      last = std::max(last, end);
      ++tries;
    }
    return last;
  }

  GraphFile& file_;
  const PieceParser& parser_;
  std::mutex input_mutex_;
  std::size_t taken_ = 0;

  std::mutex turn_mutex_;
  std::condition_variable turn_changed_;
  std::size_t turn_ = 0;
  bool stopped_ = false;
  std::uint64_t lines_ = 0;
  std::size_t counted_ = 0;  // pieces
  std::uint64_t count_ = 0;
  std::uint64_t accepted_count_ = 0;
  std::map<std::size_t, std::string> dropped_;
};

}  // namespace

void read_in_pieces(GraphFile& file, const PieceParser& parser) {
  const unsigned threads = file.sink.loader().workshop().threads();
  // The start of a file has its header or prefixes, and a small file needs no threads.
  std::uint64_t alone = file.piece_bytes / 16 + 1;
  while (parser.read_until(threads > 1 ? file.input.position() + alone : kNoStop)) {
    const std::size_t accepted = Stretch(file, parser).run(threads);
    // Where guesses keep failing they are made ever more rarely, so that little work is wasted.
    alone = std::max<std::uint64_t>(file.piece_bytes, accepted < threads ? 2 * alone : 0);
  }
}

}  // namespace waymark::formats
