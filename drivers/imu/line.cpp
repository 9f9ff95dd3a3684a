#include "drivers/imu/line.h"

#include <thread>

#include <fmt/core.h>

#include "drivers/imu/protocol.h"

namespace calibd::imu {

using namespace std::chrono_literals;
using std::chrono::steady_clock;

void remember(Bytes& heard, ByteView bytes) {
  constexpr std::ptrdiff_t kMostBytes = 8192;
  heard.insert(heard.end(), bytes.begin(), bytes.end());
  if (std::ssize(heard) > kMostBytes) heard.erase(heard.begin(), heard.end() - kMostBytes / 2);
}

Result<Bytes> Line::read() {
  if (stop_.stop_requested()) return stopped();
  auto bytes = port_.read(20ms);
  if (bytes) remember(heard_, *bytes);
  return bytes;
}

Status Line::send(ByteView bytes) {
  if (stop_.stop_requested()) return stopped();
  // An Epson needs 350 µs between commands, and a USB adapter joins those that fall in one of its 1 ms frames.
  std::this_thread::sleep_for(2ms);
  return port_.write(bytes);
}

Result<bool> Line::drain(std::chrono::milliseconds duration) {
  bool any = false;
  const auto deadline = steady_clock::now() + duration;
  do {
    const auto bytes = read();
    if (!bytes) return bytes.error();
    any = any || !bytes->empty();
  } while (steady_clock::now() < deadline);
  return any;
}

Result<Bytes> Line::try_asking(const Question& question) {
  for (int attempt = 0; attempt < question.attempts; ++attempt) {
    if (const Status sent = send(question.request); !sent) return sent.error();
    Framer framer(question.scan);  // A new one, since a false start can hold up all that follows it on a quiet line.
    const auto deadline = steady_clock::now() + question.patience;
    do {
      const auto bytes = read();
      if (!bytes) return bytes.error();
      framer.append(*bytes);
      while (const auto message = framer.next()) {
        if (question.is_answer(*message)) return Bytes(message->begin(), message->end());
      }
    } while (steady_clock::now() < deadline);
  }
  return Bytes();
}

Result<Bytes> Line::ask(const Question& question, std::string_view what) {
  auto answer = try_asking(question);
  if (answer && answer->empty()) return unanswered(what);
  return answer;
}

Error Line::unanswered(std::string_view what) const {
  return unavailable(fmt::format("no {} device answered when asked {}. {}", settings_.protocol, what,
                                 explain_bytes(heard_, settings_)));
}

}  // namespace calibd::imu
