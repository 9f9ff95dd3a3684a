#include "test/support/upload_script.h"

#include <fmt/core.h>

#include "daemon/wire/translate.h"
#include "test/support/processes.h"
#include "test/support/simulation.h"

namespace calibd::test {

std::vector<v1::Command> upload_script(std::uint32_t recording, int views, int frames) {
  constexpr int kWidth = 160, kHeight = 120, kHalf = kWidth * kHeight / 2;
  const Simulation simulation{.cameras = {{make_lens("pinhole-radtan", {kWidth, kHeight}, {130, 130, 80, 60})}},
                              .views = views,
                              .noise_px = 0.02};
  std::vector<v1::Command> script = {command(
      fmt::format("begin_recording {{ target {{ checkerboard {{ cols: 9 rows: 6 col_spacing: 0.04 row_spacing: 0.04 }} "
                  "}} cameras {{ name: 'cam0' width: {} height: {} }} }}",
                  kWidth, kHeight))};
  const std::vector<CameraSightings> cameras = simulation.record(recording);
  for (const Sighting& sighting : cameras[0].sightings) {
    v1::PutObservations& put = *script.emplace_back().mutable_put_observations();
    put.set_recording(recording);
    *put.add_observations() = wire::to_message("cam0", sighting, simulation.target);
  }
  for (int piece = 0; piece < 2 * frames; ++piece) {
    script.push_back(command(
        fmt::format("put_frame {{ recording: {} frame {{ camera: 'cam0' time_ns: {} bits: 8 size: {} }} offset: {} }}",
                    recording, -1 - piece / 2, 2 * kHalf, piece % 2 * kHalf)));
    script.back().mutable_put_frame()->set_data(std::string(kHalf, 'x'));
  }
  script.emplace_back().mutable_finish_recording()->set_recording(recording);
  for (std::size_t i = 0; i < script.size(); ++i) script[i].set_id(fmt::format("{}-{}", recording, i));
  return script;
}

v1::Command quick_solve(std::uint32_t recording, const std::string& id) {
  return command(fmt::format(
      "id: '{}' solve {{ recording: {} threads: 1 cameras {{ models: 'pinhole-radtan' target_shape: RIGID }} }}", id,
      recording));
}

}  // namespace calibd::test
