#include "support/thread_pool.hpp"

#include <algorithm>
#include <atomic>
#include <chrono>
#include <condition_variable>
#include <deque>
#include <exception>
#include <mutex>
#include <thread>
#include <vector>

namespace eabf {

// The workers after the first.
class ThreadPool::Threads {
 public:
  explicit Threads(int workers) {
    for (int worker = 1; worker < workers; ++worker)
      meters_.emplace_back([this] { check(); });
    try {
      for (int worker = 1; worker < workers; ++worker)
        threads_.emplace_back([this, worker] { serve(worker); });
    } catch (...) {
      dismiss();
      throw;
    }
  }
  Threads(const Threads&) = delete;
  Threads& operator=(const Threads&) = delete;
  ~Threads() { dismiss(); }

  WorkMeter& meter(int worker) { return meters_[worker - 1]; }

  void check() const {
    if (is_cancelled_) throw Cancelled{};
  }

  void run(const Job& job, const WorkMeter& caller) {
    start(job);
    try {
      job(0);
      while (!wait()) caller.poll();
      check();
    } catch (const Cancelled&) {
      dismiss();
      // Without a failure here, it is a pool around this one that stops.
      if (!failure_) throw;
      std::rethrow_exception(failure_);
    } catch (...) {
      dismiss();
      throw;
    }
  }

 private:
  struct Cancelled {};

  void start(const Job& job) {
    const std::lock_guard<std::mutex> lock(mutex_);
    job_ = &job;
    working_ = static_cast<int>(threads_.size());
    ++round_;
    started_.notify_all();
  }

  bool wait() {
    std::unique_lock<std::mutex> lock(mutex_);
    return finished_.wait_for(lock, std::chrono::milliseconds(50), [this] {
      return working_ == 0 || is_cancelled_;
    });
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
      if (failure && !is_cancelled_) {
        failure_ = failure;
        is_cancelled_ = true;
      }
      if (--working_ == 0 || failure) finished_.notify_one();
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

  std::deque<WorkMeter> meters_;
  std::vector<std::thread> threads_;
  std::mutex mutex_;
  std::condition_variable started_, finished_;
  const Job* job_ = nullptr;
  long long round_ = 0;
  int working_ = 0;
  std::atomic<bool> is_cancelled_{false};
  std::exception_ptr failure_;  // the first
};

ThreadPool::ThreadPool(int workers, WorkMeter& meter)
    : workers_(std::max(workers, 1)),
      meter_(meter),
      threads_(workers > 1 ? std::make_unique<Threads>(workers) : nullptr) {}

ThreadPool::~ThreadPool() = default;

WorkMeter& ThreadPool::meter(int worker) {
  return worker == 0 ? meter_ : threads_->meter(worker);
}

void ThreadPool::poll(int worker) {
  if (threads_) threads_->check();
  if (worker == 0) meter_.poll();
}

void ThreadPool::run(const Job& job) {
  threads_ ? threads_->run(job, meter_) : job(0);
}

void run_tasks(int count, int threads, const Task& task,
               const std::function<void()>& poll) {
  WorkMeter caller(poll);
  ThreadPool pool(std::min(threads, count), caller);
  std::atomic<int> next{0};
  pool.run([&](int worker) {
    for (int index = next++; index < count; index = next++) {
      // A task may never poll, and a long list of them must still stop.
      if (index >= pool.workers() && pool.workers() > 1) pool.poll(worker);
      WorkMeter meter([&pool, worker] { pool.poll(worker); });
      task(index, meter);
    }
  });
}

}  // namespace eabf
