// The only place where threads are started.
#ifndef EABF_SUPPORT_THREAD_POOL_HPP
#define EABF_SUPPORT_THREAD_POOL_HPP

#include <functional>
#include <memory>

#include "support/work_meter.hpp"

namespace eabf {

// Workers that stay for many short jobs. The calling thread is worker 0, and
// only it polls `meter`. An exception on any worker stops the others at their
// next poll, and is thrown again by run(). The pool then does no more.
class ThreadPool {
 public:
  using Job = std::function<void(int worker)>;

  ThreadPool(int workers, WorkMeter& meter);
  ThreadPool(const ThreadPool&) = delete;
  ThreadPool& operator=(const ThreadPool&) = delete;
  ~ThreadPool();

  int workers() const { return workers_; }
  WorkMeter& meter(int worker);

  // Throws if this worker should stop.
  void poll(int worker);

  // Every worker does `job`.
  void run(const Job& job);

 private:
  class Threads;
  int workers_;
  WorkMeter& meter_;
  std::unique_ptr<Threads> threads_;  // null if there is one worker
};

using Task = std::function<void(int index, WorkMeter& meter)>;

// Runs tasks 0 to `count` - 1 on a pool of up to `threads` workers, each with a
// fresh meter. Only the calling thread calls `poll`.
void run_tasks(int count, int threads, const Task& task,
               const std::function<void()>& poll);

}  // namespace eabf

#endif
