#include <random>

#include <gmock/gmock.h>

#include "daemon/wire/command_kinds.h"
#include "daemon/wire/framing.h"
#include "daemon/wire/pixels.h"
#include "daemon/wire/printable.h"
#include "test/support/processes.h"

namespace calibd {
namespace {

using testing::HasSubstr;

TEST(Framing, RecoversMessagesFromPiecesOfAnySize) {
  std::mt19937 random(1);
  std::string stream;
  for (int i = 0; i < 50; ++i) stream += wire::framed(test::command("id: '" + std::string(i * 9, 'x') + "'"));
  wire::FrameReader reader;
  int count = 0;
  for (std::size_t at = 0, length = 0; at < stream.size(); at += length) {
    length = 1 + random() % 300;
    reader.append(stream.substr(at, length));
    while (const auto message = *reader.next()) {
      v1::Command command;
      ASSERT_TRUE(command.ParseFromString(*message));
      EXPECT_EQ(command.id().size(), 9 * count++);
    }
  }
  EXPECT_EQ(count, 50);
}

TEST(Framing, PutsABigEndianLengthInFront) {
  EXPECT_EQ(wire::framed(test::command("id: 'a' get_status {}")), std::string("\0\0\0\5\x0a\x01\x61\x52\0", 9));
}

TEST(Pixels, ComeBackExactlyAndDamageIsNoticed) {
  std::mt19937 random(2);
  for (const int bits : {8, 16}) {
    GreyImage image = GreyImage::black({37, 21}, bits);
    for (std::uint8_t& byte : image.bytes) byte = random();
    v1::Frame frame;
    frame.set_bits(bits);
    frame.set_encoding(v1::Frame::ROW_DELTA_ZSTD);
    const std::string bytes = *wire::encode_pixels(image);
    EXPECT_LE(bytes.size(), wire::max_encoded_size(image.resolution, bits));
    EXPECT_EQ(wire::decode_pixels(frame, image.resolution, bytes)->bytes, image.bytes);
    EXPECT_FALSE(wire::decode_pixels(frame, image.resolution, bytes.substr(0, bytes.size() - 1)));
    EXPECT_FALSE(wire::decode_pixels(frame, {37, 20}, bytes));
    EXPECT_FALSE(wire::decode_pixels(frame, {37, 22}, bytes));
  }
}

TEST(CommandKinds, AreThoseThatTheSchemaTellsOf) {
  const auto* bodies = v1::Command::descriptor()->FindOneofByName("body");
  for (int i = 0; i < bodies->field_count(); ++i) {
    const auto* body = bodies->field(i);
    const v1::Command command = test::command(body->name() + " {}");
    const int number = body->number();
    EXPECT_EQ(wire::has_stored_outcome(command), number >= 30 && number < 50) << body->name();
    EXPECT_EQ(wire::only_observes(command), number < 18 || number >= 50) << body->name();
  }
}

TEST(Printable, KeepsTextAndDefusesTheRest) {
  EXPECT_EQ(printable("caméra ± 相机"), "caméra ± 相机");
  EXPECT_EQ(printable("a\nb\x1b[2J\xff\xc2\x9b\xc0\x80"), R"(a\x0ab\x1b[2J\xff\xc2\x9b\xc0\x80)");
  EXPECT_EQ(printable("a\u2028\u2029\uffff"), R"(a\xe2\x80\xa8\xe2\x80\xa9\xef\xbf\xbf)");
  EXPECT_EQ(printable("ééééé", 8), "éé...");
}

}  // namespace
}  // namespace calibd
