#pragma once

#include <sys/eventfd.h>

#include "daemon/service/service.h"
#include "daemon/wire/answers.h"
#include "daemon/wire/framing.h"

namespace calibd::test {

/// The daemon's service within this process, with one client.
class ServedStore {
 public:
  explicit ServedStore(std::unique_ptr<Store> store, const Settings& settings = {}, Sensors::DeviceSource devices = {})
      : store_(std::move(store)), service_(*store_, settings, std::move(devices)) {
    outbox_->wake = std::make_shared<const Descriptor>(::eventfd(0, EFD_CLOEXEC));
  }

  /// Returns its final answer.
  v1::Answer ask(const v1::Command& command) {
    service_.submit(command, {outbox_, command.id()});
    while (true) {
      v1::Answer answer;
      if (const auto message = *reader_.next()) {
        if (answer.ParseFromString(*message) && wire::is_final(answer)) return answer;
        continue;
      }
      eventfd_t wakings = 0;
      ::eventfd_read(outbox_->wake->get(), &wakings);
      const std::scoped_lock lock(outbox_->mutex);
      reader_.append(std::exchange(outbox_->bytes, ""));
      for (const std::string& frame : std::exchange(outbox_->bulk, {})) reader_.append(frame);
      outbox_->bulk_bytes = 0;
    }
  }
  /// How many commands have had their final answer, whether or not it has been read. Any thread may ask.
  int answered() const {
    const std::scoped_lock lock(outbox_->mutex);
    return -outbox_->commands_in_flight;
  }

 private:
  std::unique_ptr<Store> store_;
  std::shared_ptr<Outbox> outbox_ = std::make_shared<Outbox>();
  wire::FrameReader reader_;
  Service service_;
};

}  // namespace calibd::test
