#ifndef EABF_SUPPORT_THREAD_POOL_HPP
#define EABF_SUPPORT_THREAD_POOL_HPP

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <deque>
#include <exception>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

#include "support/work_meter.hpp"

namespace eabf {

// Threads that share many short jobs, where run_tasks() would start new ones
// for each. The calling thread is worker 0, and only it polls `meter`.
class ThreadPool {
 public:
  using Job = std::function<void(int worker)>;

  ThreadPool(int workers, WorkMeter& meter) : meter_(meter) {
    for (int worker = 1; worker < workers; ++worker) {
      meters_.emplace_back([this] {
        if (is_cancelled_) throw Cancelled{};
      });
    }
    try {
      for (int worker = 1; worker < workers; ++worker)
        threads_.emplace_back([this, worker] { serve(worker); });
    } catch (...) {
      dismiss();
      throw;
    }
  }
  ThreadPool(const ThreadPool&) = delete;
  ThreadPool& operator=(const ThreadPool&) = delete;
  ~ThreadPool() { dismiss(); }

  int workers() const { return static_cast<int>(meters_.size()) + 1; }
  WorkMeter& meter(int worker) {
    return worker == 0 ? meter_ : meters_[worker - 1];
  }

  // Every worker does `job`. After an exception the pool does no more.
  void run(const Job& job) {
    if (threads_.empty()) return job(0);
    std::unique_lock<std::mutex> lock(mutex_);
    job_ = &job;
    working_ = workers() - 1;
    ++round_;
    started_.notify_all();
    lock.unlock();
    try {
      job(0);
      while (!wait()) meter_.poll();
    } catch (...) {
      dismiss();
      throw;
    }
    if (!failure_) return;
    dismiss();
    std::rethrow_exception(failure_);
  }

 private:
  struct Cancelled {};

  bool wait() {
    std::unique_lock<std::mutex> lock(mutex_);
    return finished_.wait_for(lock, std::chrono::milliseconds(50),
                              [this] { return working_ == 0; });
  }

  void serve(int worker) {
    for (long long done = 0;; ++done) {
      std::unique_lock<std::mutex> lock(mutex_);
      started_.wait(lock, [&] { return round_ > done || is_cancelled_; });
      if (is_cancelled_) return;
      lock.unlock();
      std::exception_ptr failure;
      try {
        (*job_)(worker);
      } catch (...) {
        failure = std::current_exception();
      }
      lock.lock();
      if (failure) failure_ = failure;
      if (--working_ == 0) finished_.notify_one();
    }
  }

  void dismiss() {
    {
      const std::lock_guard<std::mutex> lock(mutex_);
      is_cancelled_ = true;
    }
    started_.notify_all();
    for (std::thread& thread : threads_) thread.join();
    threads_.clear();
  }

  WorkMeter& meter_;
  std::deque<WorkMeter> meters_;
  std::vector<std::thread> threads_;
  std::mutex mutex_;
  std::condition_variable started_, finished_;
  const Job* job_ = nullptr;
  long long round_ = 0;
  int working_ = 0;
  std::atomic<bool> is_cancelled_{false};
  std::exception_ptr failure_;
};

}  // namespace eabf

#endif
