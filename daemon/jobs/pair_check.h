#pragma once

#include "calibd/v1/config.pb.h"
#include "daemon/jobs/calibrated_recording.h"
#include "daemon/jobs/stored_recording.h"
#include "solver/procedures/laser/laser_check.h"

/// What the two checks of a stereo pair share: by a laser, and by natural features.
namespace calibd {

Result<LaserCheckOptions> pair_options(const v1::LaserCheckOptions& asked, const v1::Limits& configured);

/// It has a sighting for each frame, with a stripe or without.
Result<StripeRecording> read_pair(Store& store, const CalibratedRecording& source);

/// Adds natural features, from up to three stops that still have their pixels: the first, the middle and the last.
/// Returns how many of them, at the end, are of the last.
std::size_t add_texture(StripeRecording& recording, const StoredRecording& stored, const Progress& progress,
                        FrameTimes& times);

/// The parts whose health is the check's. If the pair is joined by way of another camera, a knock to that one cancels,
/// so those links are never found healthy.
Parts parts_judged(Health health, const CalibratedRecording& source);

v1::Calibration pair_result(const LaserCheck& check, const StripeRecording& recording,
                            const CalibratedRecording& source);

}  // namespace calibd
