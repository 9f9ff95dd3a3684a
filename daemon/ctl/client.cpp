#include "daemon/ctl/client.h"

#include <random>

#include <fmt/core.h>

#include "daemon/ctl/interrupt.h"
#include "daemon/wire/answers.h"
#include "daemon/wire/clocks.h"
#include "daemon/wire/command_kinds.h"

namespace calibd::ctl {
namespace {

using namespace std::chrono_literals;

constexpr std::size_t kLocalPieceBytes = wire::kMaxMessageBytes - 4096;  // The rest is room for the command around it.
constexpr std::size_t kLeastPieceBytes = 1 << 10, kFirstPieceBytes = 4 << 10, kMostPieceBytes = 32 << 10;
/// One may fail through a bit that was flipped on the way.
constexpr int kMostFailedHandshakes = 3;

Error lost_link(const Error& why) {
  return unavailable(
      fmt::format("the link to the daemon was lost ({}); what it acknowledged is kept, and `calibctl "
                  "audit` and `calibctl jobs` show what became of a command",
                  why.message));
}

}  // namespace

Client::Client(Route route) : route_(std::move(route)), piece_bytes_(route_.key ? kFirstPieceBytes : kLocalPieceBytes) {
  std::random_device random;
  id_prefix_ = fmt::format("{:08x}{:08x}", random(), random());
}

Result<Client> Client::connect(Route route) {
  auto line = Line::open(route.address, route.key);
  if (!line && (!route.waits_for_first || line.error().fault != Fault::kUnavailable)) return line.error();
  Client client(std::move(route));
  if (line) client.line_ = std::move(*line);
  return client;
}

Result<v1::Answer> Client::ask(v1::Command command, const Listener& listener) {
  // An id that the user chose may come again from another process, under another stamp.
  const bool is_stamped = stamps_ && command.id().empty() && wire::has_stored_outcome(command);
  if (is_stamped) command.set_issued_ns(wall_ns());
  if (command.id().empty()) command.set_id(fmt::format("{}-{}", id_prefix_, ++sent_));

  for (bool is_repeat = false;; is_repeat = true) {
    const Clock::time_point start = Clock::now();
    auto answer = converse(command, listener);
    if (!answer) {
      if (answer.error().fault == Fault::kCancelled) return answer;
      line_.reset();
      if (command.has_watch_telemetry()) return lost_link(answer.error());
      if (const Status waited = wait_to_try_again(answer.error()); !waited) return waited.error();
    } else if (is_stamped && !is_repeat && answer->failure().code() == wire::kForgotten) {
      // It was new, so this computer's clock is behind. The daemon can do without stamps.
      stamps_ = false;
      command.set_id(fmt::format("{}-{}", id_prefix_, ++sent_));
      command.clear_issued_ns();
    } else if (answer->stage() == v1::Answer::FAILED) {
      return wire::to_error(answer->failure());
    } else {
      if (!listener) adapt_pieces(command.ByteSizeLong() + answer->ByteSizeLong(), Clock::now() - start);
      return answer;
    }
  }
}

Result<v1::Answer> Client::converse(const v1::Command& command, const Listener& listener) {
  if (!line_) {
    auto line = Line::open(route_.address, route_.key);
    if (!line) return line.error();
    line_ = std::move(*line);
  }
  line_->send(command);
  // Once a command is accepted, it may take as long as it likes. A watch of telemetry is never silent for long.
  for (bool patient = false;;) {
    auto answer = line_->receive(patient);
    if (!answer) return answer;
    if (answer->command_id() != command.id() && !answer->command_id().empty()) continue;
    if (std::exchange(outage_, std::nullopt)) route_.tell("the link is back");
    if (wire::is_final(*answer) || (listener && !listener(*answer))) return answer;
    patient = !command.has_watch_telemetry();
  }
}

Status Client::wait_to_try_again(const Error& why) {
  if (why.fault == Fault::kBusy) return unavailable(why.message);
  const bool is_new = !outage_;
  Outage& outage = outage_ ? *outage_ : outage_.emplace(Outage{});
  outage.failed_handshakes = why.fault == Fault::kRefused ? outage.failed_handshakes + 1 : 0;
  const bool is_over = Clock::now() - outage.began >= route_.patience;
  if (outage.failed_handshakes >= (is_over ? 1 : kMostFailedHandshakes))
    return unavailable(
        fmt::format("{}: {}; check --socket{}", route_.address, why.message, route_.key ? " and --key" : ""));
  if (is_over) return lost_link(why);
  if (is_new && why.fault != Fault::kRefused) {
    route_.tell(fmt::format("the link is lost ({}); trying again for {} s", why.message, route_.patience.count()));
    if (route_.key) piece_bytes_ = std::max(piece_bytes_ / 2, kLeastPieceBytes);
  }
  if (!rest(std::exchange(outage.rest, std::clamp(2 * outage.rest, 100ms, 2000ms)))) {
    route_.patience = {};  // Cleaning up gets one attempt.
    return Error{Fault::kCancelled, kInterrupted};
  }
  return {};
}

void Client::adapt_pieces(std::size_t bytes, Clock::duration taken) {
  constexpr std::chrono::duration<double> kAim = 8s;
  if (!route_.key || 2 * bytes < piece_bytes_) return;
  const double fitting = static_cast<double>(bytes) * std::min(kAim / taken, 2.0);
  piece_bytes_ = std::clamp(static_cast<std::size_t>(fitting), kLeastPieceBytes, kMostPieceBytes);
}

}  // namespace calibd::ctl
