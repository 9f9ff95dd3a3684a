#include "daemon/link/reply.h"

#include <sys/eventfd.h>

#include "daemon/wire/answers.h"
#include "daemon/wire/framing.h"

namespace calibd {
namespace {

/// Only a command's last answer can be, so its answers stay in order.
bool is_bulk(const v1::Answer& answer, std::size_t bytes) {
  constexpr std::size_t kLargestUrgentBytes = 16 << 10;
  return wire::is_final(answer) && (answer.has_piece() || answer.has_preview() || bytes > kLargestUrgentBytes);
}

}  // namespace

void Reply::send(v1::Answer answer) const {
  if (answer.stage() != v1::Answer::PROGRESS || unread_bytes() <= Outbox::kFullBytes) send_always(std::move(answer));
}

void Reply::send_always(v1::Answer answer) const {
  answer.set_command_id(command_id_);
  std::string frame = wire::framed(answer);
  const std::scoped_lock lock(outbox_->mutex);
  if (outbox_->closed) return;
  if (is_bulk(answer, frame.size())) {
    outbox_->bulk_bytes += frame.size();
    outbox_->bulk.push_back(std::move(frame));
  } else {
    outbox_->bytes += frame;
  }
  if (wire::is_final(answer)) --outbox_->commands_in_flight;
  ::eventfd_write(outbox_->wake->get(), 1);
}

bool Reply::is_connected() const {
  const std::scoped_lock lock(outbox_->mutex);
  return !outbox_->closed;
}

std::size_t Reply::unread_bytes() const {
  const std::scoped_lock lock(outbox_->mutex);
  return outbox_->size();
}

}  // namespace calibd
