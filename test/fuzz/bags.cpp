// The input is a bag of any kind. Or it is one message with no bag round it: a line each for its topic, its type and
// its encoding, and then its bytes.

#include "daemon/ctl/formats/bags/ros_messages.h"
#include "daemon/ctl/formats/bags/unpack.h"
#include "daemon/ctl/formats/recording_folder.h"
#include "test/fuzz/script.h"

namespace calibd::fuzz {
namespace {

void check_size(const GreyImage& image) {
  require(image.bytes.size() == GreyImage::byte_count(image.resolution, image.bits), "an image has all its pixels");
}

bool read_message(std::string_view input) {
  const auto line = [&] { return std::string(take_until(input, "\n")); };
  const ctl::BagTopic topic{line(), line(), line()};
  const ctl::BagMessage message{topic, 1, input};
  bool is_usable = false;
  for (const auto& [as_depth, in_colour] : {std::pair(false, false), {false, true}, {true, false}}) {
    const ctl::RosSample sample = ctl::decode(message, as_depth, in_colour);
    if (!sample.fault.empty()) continue;
    is_usable = true;
    require(ctl::stamp_of(message).has_value(), "a sound message has a header");
    for (const GreyImage& channel : sample.image) check_size(channel);
    if (sample.depth) check_size(*sample.depth);
  }
  return is_usable;
}

}  // namespace

bool read_bag(std::string_view input, const std::filesystem::path& folder) {
  if (input.starts_with('/')) return read_message(input);

  const ctl::UnpackOptions options{
      .wishes = {.arms = true}, .rate_hz = input.size() % 3 == 0 ? 2.0 : 0.0, .in_colour = input.size() % 2 == 0};
  const std::filesystem::path recording = folder / "recording";
  std::filesystem::create_directory(recording);
  const auto contents = ctl::unpack_bag(ctl::bag_files(written(folder / "input.bag", input)), options, recording);
  if (!is_sound(contents)) return false;
  require(can_be_sent(*contents), "what a bag holds can be listed");
  return is_sound(ctl::read_whole_recording(recording, {.may_lack_target = true})) && contents->warnings().empty();
}

}  // namespace calibd::fuzz
