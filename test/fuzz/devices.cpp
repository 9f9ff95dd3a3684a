// The first byte chooses an IMU by a letter from `a` on. Any other input is what an arm's controller sends, as bytes or
// as a script.

#include <cmath>

#include <sys/socket.h>

#include "drivers/arm/guarded_arm.h"
#include "drivers/imu/stim300/stim300.h"
#include "drivers/imu/stream.h"
#include "drivers/imu/vectornav/vectornav.h"
#include "drivers/imu/xsens/xsens.h"
#include "test/drivers/imu/frames.h"
#include "test/fuzz/script.h"

namespace calibd::fuzz {
namespace {

using imu::Bytes;
using imu::frames::operator+;

/// With the start and the checksum that chance would never find.
Bytes sealed(const std::string& protocol, const Bytes& body) {
  namespace frames = imu::frames;
  if (body.empty()) return body;
  if (protocol == "stim300") return frames::stim_datagram(body);
  if (protocol == "xsens") return frames::xsens_message(body[0], {body.begin() + 1, body.end()});
  if (protocol == "vectornav")
    return body[0] == 'V' ? frames::vectornav_text({body.begin(), body.end()}) : frames::vectornav_binary(body);
  unsigned sum = 0;
  for (std::size_t at = 0; at + 1 < body.size(); at += 2) sum += body[at] * 256 + body[at + 1];
  return frames::hex("80") + body + frames::big(sum, 2) + frames::hex("0D");
}

/// As the conversation that starts a device reads its answers.
void read_as_answer(const std::string& protocol, imu::ByteView message) {
  if (protocol == "vectornav")
    require(imu::vectornav::text_of(message).size() < message.size(), "a text lies within its message");
  if (protocol == "xsens") require(imu::xsens::data_of(message).size() < message.size(), "data lie within a message");
  if (protocol == "stim300" && imu::stim300::is_configuration(message))
    is_sound(imu::stim300::read_configuration(message));
}

/// Each read is a byte of its length, one of the time since the last, and its bytes. An odd time has them sealed.
bool hear_imu(const imu::Settings& settings, std::string_view input) {
  const imu::Decoder decoder = imu::frames::decoder_for(settings);
  imu::Stream stream(decoder, *settings.baud);
  imu::Framer answers(decoder.scan);
  std::int64_t now_ns = 1'000'000'000'000;
  std::optional<std::int64_t> last_ns;
  while (!input.empty()) {
    const unsigned length = take_byte(input), pause = take_byte(input);
    Bytes bytes(input.begin(), input.begin() + std::min<std::size_t>(length, input.size()));
    input.remove_prefix(bytes.size());
    if (pause % 2 == 1) bytes = sealed(settings.protocol, bytes);
    now_ns += pause < 128 ? pause / 2 * std::int64_t{500'000} : std::int64_t{1} << (16 + (pause - 128) / 4);

    answers.append(bytes);
    while (const auto message = answers.next()) read_as_answer(settings.protocol, *message);
    require(answers.waiting_bytes() <= 2055, "no more than one message waits");

    const auto samples = stream.add(bytes, now_ns);
    if (!is_sound(samples)) return false;
    for (const ImuSample& sample : *samples) {
      require(last_ns < sample.time_ns, "samples come in strictly rising time");
      last_ns = sample.time_ns;
      for (int axis = 0; axis < 3; ++axis)
        require(std::isfinite(sample.rate[axis]) && std::isfinite(sample.acceleration[axis]), "samples are finite");
    }
  }
  return last_ns.has_value();
}

std::string behind_its_length(const v1::ArmReply& reply) {
  const Bytes length = imu::frames::big(reply.ByteSizeLong(), 4);
  return std::string(length.begin(), length.end()) + reply.SerializeAsString();
}

bool hear_arm(std::string_view input) {
  std::array<int, 2> ends{};
  require(::socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0, ends.data()) == 0, "sockets are left");
  const Descriptor controller(ends[0]);
  const std::string replies = stream_of<v1::ArmReply>(input, behind_its_length);
  ::send(controller.get(), replies.data(), replies.size(), MSG_NOSIGNAL);
  ::shutdown(controller.get(), SHUT_WR);  // So that nothing waits for more.

  const ArmRules rules{.keep_out = {{Eigen::Vector3d(-1, -1, -1), Eigen::Vector3d(1, 1, 0)}}};
  arm::GuardedArm arm(arm::Channel(Descriptor(ends[1])), rules, 60, [] { return Status{}; });
  const auto start = arm.where();
  if (!is_sound(start)) return false;
  require(start->T_base_tool.translation.allFinite() && start->T_base_tool.rotation.isUnitary(1e-9), "a pose is sound");
  return is_sound(arm.go({Eigen::Matrix3d::Identity(), {0.5, 0, 0.5}})) && is_sound(arm.turn_wrist(0.2));
}

}  // namespace

bool hear_device(std::string_view input, const std::filesystem::path& /*folder*/) {
  const std::vector<imu::frames::Kind> kinds = imu::frames::kinds();
  std::string_view reads = input;
  const unsigned kind = take_byte(reads) - 'a';
  return kind < kinds.size() ? hear_imu(kinds[kind].settings, reads) : hear_arm(input);
}

}  // namespace calibd::fuzz
