#ifndef EABF_SUPPORT_PARALLEL_HPP
#define EABF_SUPPORT_PARALLEL_HPP

#include <algorithm>
#include <atomic>
#include <chrono>
#include <functional>
#include <future>
#include <vector>

#include "support/work_meter.hpp"

namespace eabf {

using Task = std::function<void(int index, WorkMeter& meter)>;

// Runs tasks 0 to `count` - 1 on up to `threads` threads. Only the calling
// thread calls `poll`. An exception from it or from a task stops the rest.
inline void run_tasks(int count, int threads, const Task& task,
                      const std::function<void()>& poll) {
  threads = std::min(threads, count);
  if (threads <= 1) {
    for (int index = 0; index < count; ++index) {
      WorkMeter meter(poll);
      task(index, meter);
    }
    return;
  }
  struct Cancelled {};
  std::atomic<bool> cancelled{false};
  std::atomic<int> next{0};
  const auto work = [&] {
    try {
      for (int index = next++; index < count && !cancelled; index = next++) {
        WorkMeter meter([&] {
          if (cancelled) throw Cancelled{};
        });
        task(index, meter);
      }
    } catch (const Cancelled&) {
      return;
    } catch (...) {
      cancelled = true;
      throw;
    }
  };
  // A future's destructor joins its thread, also while unwinding.
  std::vector<std::future<void>> workers;
  try {
    for (int i = 0; i < threads; ++i) {
      workers.push_back(std::async(std::launch::async, work));
    }
    const std::chrono::milliseconds patience(50);
    for (auto& worker : workers) {
      while (worker.wait_for(patience) != std::future_status::ready) poll();
      worker.get();
    }
  } catch (...) {
    cancelled = true;
    throw;
  }
}

}  // namespace eabf

#endif
