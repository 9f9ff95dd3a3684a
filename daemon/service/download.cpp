#include "daemon/service/download.h"

#include <fmt/core.h>

#include "daemon/wire/printable.h"

namespace calibd {
namespace {

constexpr std::size_t kLeastPieceBytes = 256, kMostPieceBytes = 256 << 10;

Result<v1::RecordingPiece> pixels_of(Recordings& recordings, std::uint32_t id, const v1::FetchRecording::Pixels& place,
                                     std::size_t piece_bytes) {
  const auto frame = recordings.find_frame(id, place.camera(), place.time_ns());
  if (!frame) {
    return not_found(fmt::format("recording {} has no frame of \"{}\" at {}; ask for its views first", id,
                                 printable(place.camera(), 40), place.time_ns()));
  }
  const std::string bytes =
      place.depth() ? recordings.depth(*frame).value_or(v1::DepthMap()).SerializeAsString() : recordings.pixels(*frame);
  v1::RecordingPiece piece;
  piece.set_size(bytes.size());
  if (place.offset() < bytes.size()) piece.set_data(bytes.substr(place.offset(), piece_bytes));
  return piece;
}

v1::RecordingPiece runs_of(ReadingTable& readings, std::uint32_t id, const v1::FetchRecording::Runs& place,
                           std::size_t piece_bytes) {
  const ReadingTable::Page page = readings.page(id, place.sensor(), place.from(), piece_bytes);
  v1::RecordingPiece piece;
  for (const std::string& run : page.runs) {
    if (!piece.add_runs()->ParseFromString(run))
      throw StoreFault(fmt::format("recording {}'s readings are damaged", id));
  }
  piece.set_next(page.end);
  return piece;
}

}  // namespace

Result<v1::RecordingPiece> fetch_piece(Store& store, const v1::FetchRecording& request) {
  const std::uint32_t id = request.recording();
  const auto header = store.recordings.header(id);
  if (!header) return header.error();
  if (store.recordings.is_open(id))
    return refused(fmt::format("recording {} is still open; finish its upload or its capture first", id));
  const std::size_t bytes = request.max_bytes() == 0
                                ? kMostPieceBytes
                                : std::clamp<std::size_t>(request.max_bytes(), kLeastPieceBytes, kMostPieceBytes);
  if (request.has_views()) return store.recordings.views_after(id, request.views(), bytes);
  if (request.has_pixels()) return pixels_of(store.recordings, id, request.pixels(), bytes);
  if (request.has_runs()) return runs_of(store.readings, id, request.runs(), bytes);
  v1::RecordingPiece piece;
  *piece.mutable_header() = *header;
  return piece;
}

}  // namespace calibd
