// The input is what a client sends, as bytes or as a script. A new daemon with no devices carries it out.
// After `TCP`, it is for channel.cpp.

#include <utility>

#include <sys/eventfd.h>

#include "daemon/service/service.h"
#include "daemon/wire/answers.h"
#include "daemon/wire/framing.h"
#include "daemon/wire/limits.h"
#include "test/fuzz/script.h"

namespace calibd::fuzz {
namespace {

/// The first answer, or with `to_the_end` the last. A daemon that gives none runs into the caller's time limit.
v1::Answer ask(Service& service, const v1::Command& command, bool to_the_end) {
  const auto outbox = std::make_shared<Outbox>();
  outbox->wake = std::make_shared<Descriptor>(::eventfd(0, EFD_CLOEXEC));
  service.submit(command, Reply(outbox, command.id()));

  for (wire::FrameReader reader;;) {
    const auto frame = reader.next();
    require(is_sound(frame), "an answer fits a frame");
    if (v1::Answer answer; *frame) {
      require(answer.ParseFromString(**frame), "an answer can be read");
      if (!to_the_end || wire::is_final(answer)) return answer;
      continue;
    }
    eventfd_t count = 0;
    ::eventfd_read(outbox->wake->get(), &count);
    const std::scoped_lock lock(outbox->mutex);
    reader.append(std::exchange(outbox->bytes, {}));
    for (const std::string& bulk : std::exchange(outbox->bulk, {})) reader.append(bulk);
  }
}

bool carry_out(Service& service, const std::string& frame) {
  v1::Command command;
  if (!command.ParseFromString(frame) || command.id().empty() || command.id().size() > wire::kMaxIdBytes) return false;
  if (command.has_list_devices()) return false;  // It would open this machine's own.

  const v1::Answer answer = ask(service, command, command.has_solve() || command.has_finish_recording());
  if (answer.stage() != v1::Answer::FAILED) return true;
  const Error error = wire::to_error(answer.failure());
  require(!error.message.empty(), "a refusal gives its reason");
  // This is how the daemon reports whatever is thrown on the store's thread.
  require(!error.message.contains("the store failed"), "a sound disk never fails: " + error.message);
  return false;
}

}  // namespace

bool serve_link(std::string_view input, const std::filesystem::path& folder) {
  if (input.starts_with("TCP")) return open_channel(input.substr(3));

  const auto store = Store::open(folder / "store");
  require(is_sound(store), "a new store opens");
  Service service(**store, Settings{});

  const std::string stream = stream_of<v1::Command>(input, wire::framed);
  wire::FrameReader reader;
  int commands = 0, done = 0;
  for (std::size_t at = 0, piece = 1; at < stream.size(); at += piece++) {
    reader.append(std::string_view(stream).substr(at, piece));
    for (auto frame = reader.next(); !frame || *frame; frame = reader.next(), ++commands) {
      if (!is_sound(frame)) return false;
      done += carry_out(service, **frame) ? 1 : 0;
    }
  }
  return commands > 0 && done == commands;
}

}  // namespace calibd::fuzz
