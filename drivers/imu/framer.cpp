#include "drivers/imu/framer.h"

namespace calibd::imu {

void Framer::append(ByteView bytes) {
  buffer_.erase(buffer_.begin(), buffer_.begin() + static_cast<std::ptrdiff_t>(start_));
  start_ = 0;
  buffer_.insert(buffer_.end(), bytes.begin(), bytes.end());
}

std::optional<ByteView> Framer::next() {
  while (start_ < buffer_.size()) {
    const ByteView rest = ByteView(buffer_).subspan(start_);
    const Scan scan = scan_(rest);
    if (scan.kind == Scan::Kind::kTooFew) break;
    if (scan.kind == Scan::Kind::kMessage) {
      start_ += scan.size;
      due_in_ = 0;
      return rest.first(scan.size);
    }
    if (scan.kind == Scan::Kind::kCorrupt && due_in_ == 0U) {
      ++losses_.damaged;
      due_in_ = scan.size;
    }
    due_in_ = due_in_ && *due_in_ > 0 ? std::optional(*due_in_ - 1) : std::nullopt;
    ++start_;
    ++losses_.noise_bytes;
  }
  return std::nullopt;
}

}  // namespace calibd::imu
