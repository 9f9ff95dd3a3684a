#include <fstream>
#include <numeric>

#include <gmock/gmock.h>

#include "drivers/imu/stream.h"
#include "test/drivers/imu/frames.h"
#include "test/drivers/imu/pseudo_terminal.h"
#include "test/support/shared_data.h"

namespace calibd::imu::frames {
namespace {

using namespace std::chrono_literals;

/// The figures of the data set's SOURCE.md.
struct Capture {
  std::string file;
  std::size_t readings, others, noise_bytes;
  Reading first = {}, last = {};
  std::size_t settling = 0;  // Readings at its start that are bad.

  Settings settings(const std::string& port = "") const {
    if (file.starts_with("epson")) return {port, "epson", {}, 100, 128, true, "G366PDG0/8g"};
    if (file.starts_with("stim300")) return {port, "stim300", {}, {}, {}, true, "10g"};
    return {port, file.starts_with("xsens") ? "xsens" : "vectornav", 460800, {}, {}, true};
  }
};

Reading in_degrees_and_g(std::uint64_t ticks, const Triple& w, const Triple& a) {
  return {ticks, {w[0] * kDegree, w[1] * kDegree, w[2] * kDegree}, {a[0] * kG, a[1] * kG, a[2] * kG}};
}

const Reading kStimReading = in_degrees_and_g(225, {0.017822265625, -0.0806884765625, 0.05242919921875},
                                              {-0.011890411376953125, -0.016986846923828125, 1.0138282775878906});

const std::vector<Capture> kCaptures = {
    {"vn100/binary-only.bin",
     200,
     0,
     0,
     {12237405006000, {0.019164, -0.028335, -0.010638}, {9.002769, -2.144511, -1.067335}},
     {12238400007000, {0.019557, -0.028197, -0.011359}, {8.981644, -2.150663, -1.077603}}},
    {"vn100/both-streams.bin",
     199,
     40,
     46,
     {12052330014000, {0.019826, -0.029835, -0.010510}, {8.995390, -2.162247, -1.075292}},
     {12053320007000, {0.019388, -0.028337, -0.011322}, {8.997343, -2.164481, -1.067513}}},
    {"vn100/ascii-only.bin", 0, 39, 76},
    {"vn100/fast.bin",
     800,
     0,
     20,
     {17401568757000, {0.018081, -0.024542, -0.008950}, {9.073368, -2.212440, -0.123826}},
     {17402567506000, {0.019082, -0.024342, -0.008668}, {9.073193, -2.225708, -0.146704}}},
    {"vn100/line-fault-bit6.bin", 0, 0, 26900},
    {"vn100/wrong-baud.bin", 0, 0, 2248},
    {"xsens/float32.bin",
     96,
     4,
     0,
     {51703123, {-0.002966, 0.002204, 0.001723}, {-0.017374, -7.255745, -1.209553}},
     {51712623, {0.001641, -0.000646, -0.001261}, {0.031381, -9.671908, -1.638819}},
     1},
    {"xsens/fp1220.bin",
     96,
     4,
     0,
     {51714266, {-0.001195, 0.000896, -0.000086}, {0.030614, -7.268850, -1.250933}},
     {51723766, {-0.000051, -0.002294, -0.002356}, {0.025881, -9.688898, -1.637568}},
     1},
    {"xsens/fp1632.bin",
     96,
     4,
     0,
     {51725422, {0.001093, 0.001669, -0.003750}, {0.046186, -7.263571, -1.218099}},
     {51734922, {-0.000221, -0.001903, -0.001766}, {0.022071, -9.661267, -1.639860}},
     1},
    {"xsens/float64.bin",
     96,
     4,
     0,
     {51736562, {0.000079, 0.000324, -0.000093}, {0.004199, -7.250216, -1.212781}},
     {51746062, {0.000986, -0.000598, -0.002770}, {0.040585, -9.687727, -1.627884}},
     1},
    {"xsens/no-imu-fields.bin", 0, 100, 0},
    {"xsens/mid-stream.bin",
     4746,
     190,
     22,
     {5722406, {-0.005478, 0.009752, -0.001083}, {0.357394, -1.554343, 9.446916}},
     {6196906, {-0.001196, -0.017162, 0.014871}, {0.302470, -1.558080, 9.439913}},
     1},
    {"epson/g366-rebuilt.bin", 10, 0, 0,
     in_degrees_and_g(20, {0.17064158, -0.04597103, -0.00179337}, {0.00207702637, 0.00584046936, -0.16799195862}),
     in_degrees_and_g(200, {0.00474363, -0.00820414, -0.03200254}, {0.00621252441, 0.00517482758, -1.00429095459}), 7},
    // The other message is its CR LF.
    {"stim300/one-datagram-rebuilt.bin", 1, 1, 0, kStimReading, kStimReading},
};

Bytes contents(const std::filesystem::path& file) {
  Bytes bytes(std::filesystem::file_size(file));
  std::ifstream(file, std::ios::binary).read(reinterpret_cast<char*>(bytes.data()), std::ssize(bytes));
  return bytes;
}

struct Tally {
  explicit Tally(const Capture& capture) : decoder(decoder_for(capture.settings())), framer(decoder.scan) {}

  void add(ByteView bytes) {
    framer.append(bytes);
    while (const auto message = framer.next()) {
      ++messages;
      const Decoded decoded = decoder.decode(*message);
      if (const auto* reading = std::get_if<Reading>(&decoded)) readings.push_back(*reading);
    }
  }

  void expect(const Capture& capture) const {
    ASSERT_EQ(readings.size(), capture.readings);
    EXPECT_EQ(messages, capture.readings + capture.others);
    EXPECT_EQ(framer.losses().noise_bytes + framer.waiting_bytes(), capture.noise_bytes);
    if (readings.empty()) return;
    for (const auto& [found, told] : {std::pair{readings.front(), capture.first}, {readings.back(), capture.last}}) {
      EXPECT_EQ(found.ticks, told.ticks);
      EXPECT_THAT(found.rate, testing::Pointwise(testing::DoubleNear(6e-7), told.rate));
      EXPECT_THAT(found.acceleration, testing::Pointwise(testing::DoubleNear(6e-7), told.acceleration));
    }
  }

  Decoder decoder;
  Framer framer;
  std::size_t messages = 0;
  std::vector<Reading> readings;
};

TEST(ImuCaptures, DecodeToWhatTheirSourceSays) {
  NEEDS_DATA("imu-captures");
  for (const Capture& capture : kCaptures) {
    SCOPED_TRACE(capture.file);
    Tally tally(capture);
    tally.add(contents(folder / capture.file));
    tally.expect(capture);
  }
}

TEST(ImuCaptures, DecodeTheSameThroughAPortInRandomPieces) {
  NEEDS_DATA("imu-captures");
  for (const Capture& capture : kCaptures) {
    SCOPED_TRACE(capture.file);
    const Bytes bytes = contents(folder / capture.file);
    const PseudoTerminal terminal;
    auto port = SerialPort::open(terminal.path(), 460800, SerialPort::Access::kRead);
    ASSERT_TRUE(port) << port.error().message;
    const std::jthread device([&](const std::stop_token& stop) { terminal.send_in_pieces(bytes, 1, stop); });
    Tally tally(capture);
    for (std::size_t count = 0; count < bytes.size();) {
      const auto piece = port->read(30s);
      ASSERT_TRUE(piece && !piece->empty());
      tally.add(*piece);
      count += piece->size();
    }
    tally.expect(capture);
  }
}

std::vector<ImuSample> replay(const Capture& capture, const Bytes& bytes, unsigned seed) {
  const PseudoTerminal terminal;
  const std::jthread device([&](const std::stop_token& stop) { terminal.send_in_pieces(bytes, seed, stop); });
  auto imu = open(capture.settings(terminal.path()), {});
  std::vector<ImuSample> samples;
  while (imu && samples.size() < capture.readings - capture.settling) {
    const auto more = (*imu)->next_samples(100ms);
    if (!more) break;
    samples.insert(samples.end(), more->begin(), more->end());
  }
  return samples;
}

// A replay runs ahead of its own clock, so if it is held up the driver rightly drops some, and it is tried again.
TEST(ImuCaptures, ComeOutOfTheDriverWithoutTheirBadFirstSamples) {
  NEEDS_DATA("imu-captures");
  for (const Capture& capture : kCaptures) {
    if (capture.readings < 10) continue;
    SCOPED_TRACE(capture.file);
    const Bytes bytes = contents(folder / capture.file);
    Tally tally(capture);
    tally.add(bytes);
    const auto good = std::span(tally.readings).subspan(capture.settling);
    std::vector<ImuSample> samples;
    for (unsigned seed = 0; seed < 10 && samples.size() != good.size(); ++seed) samples = replay(capture, bytes, seed);
    EXPECT_TRUE(std::ranges::equal(samples, good, {}, &ImuSample::acceleration, &Reading::acceleration));
  }
}

double deviation(const std::vector<double>& values) {
  const auto count = static_cast<double>(values.size());
  const double mean = std::accumulate(values.begin(), values.end(), 0.0) / count;
  return std::sqrt(std::inner_product(values.begin(), values.end(), values.begin(), 0.0) / count - mean * mean);
}

TEST(ImuCaptures, RecordedReadJitterDoesNotReachTheStamps) {
  NEEDS_DATA("imu-captures");
  const Capture& capture = kCaptures[3];
  const Bytes bytes = contents(folder / capture.file);
  std::vector<std::pair<std::int64_t, std::size_t>> reads;
  std::ifstream timing(folder / "vn100/fast.bin.timing");
  for (std::string line; std::getline(timing, line);) {
    if (line[0] != '#') reads.emplace_back(std::stoll(line), std::stoul(line.substr(line.find(',') + 1)));
  }
  reads.emplace_back(0, bytes.size());

  Tally tally(capture);
  Stream stream(tally.decoder, 921600);
  std::vector<double> arrival_lags, stamp_lags;
  const auto lag = [&](std::int64_t time_ns, std::size_t i) {
    return static_cast<double>(time_ns - static_cast<std::int64_t>(tally.readings[i].ticks - capture.first.ticks)) /
           1e3;
  };
  for (std::size_t i = 0; i + 1 < reads.size(); ++i) {
    const auto piece = ByteView(bytes).subspan(reads[i].second, reads[i + 1].second - reads[i].second);
    tally.add(piece);
    while (arrival_lags.size() < tally.readings.size())
      arrival_lags.push_back(lag(reads[i].first, arrival_lags.size()));
    const auto samples = stream.add(piece, reads[i].first);
    for (const ImuSample& sample : *samples) stamp_lags.push_back(lag(sample.time_ns, stamp_lags.size()));
  }
  ASSERT_EQ(stamp_lags.size(), 800U);
  const auto spread = [](const auto& lags) { return std::ranges::max(lags) - std::ranges::min(lags); };
  fmt::print(
      "against the device's clock, in us: arrivals sigma {:.1f}, spread {:.1f}; stamps sigma {:.1f}, spread {:.1f}\n",
      deviation(arrival_lags), spread(arrival_lags), deviation(stamp_lags), spread(stamp_lags));
  EXPECT_LT(deviation(stamp_lags), deviation(arrival_lags) / 5);
}

TEST(ImuCaptures, OfAFaultyLineAreBlamedOnTheLine) {
  NEEDS_DATA("imu-captures");
  for (const char* file : {"vn100/wrong-baud.bin", "vn100/line-fault-bit6.bin"}) {
    EXPECT_THAT(explain_bytes(contents(folder / file), kCaptures[0].settings()),
                testing::HasSubstr("at 460800 baud is of no known protocol"));
  }
}

}  // namespace
}  // namespace calibd::imu::frames
