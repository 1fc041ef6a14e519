// Shares work between threads. Results do not depend on who does what.
//
// Each thread has its own run of the tasks, so that their data stay in its cache, and takes from the others'
// when it is done. Neighbours work towards each other, so that only the tasks at their border change caches. A thread
// that is alone goes backwards every other time, and so begins with what is still there. The leader never waits for a
// task that nobody has begun. If it still loses time, because the machine has no core to spare, the helpers rest for a
// while.
#pragma once

#include <pthread.h>
#include <sched.h>
#include <time.h>

#include <atomic>

#include "support/containers.h"

namespace dendritic {

inline double seconds_on(clockid_t clock) {
    timespec time;
    clock_gettime(clock, &time);
    return time.tv_sec + 1e-9 * time.tv_nsec;
}
inline double wall_seconds() { return seconds_on(CLOCK_MONOTONIC); }

// Its helpers last as long as the program.
class ThreadPool {
public:
    using Task = Callback<void(int)>;

    // The first helper calls `spare_work` while it has no task. That does a little, and says if it found any.
    SETTING_UP ThreadPool(int threads, Callback<bool()> spare_work) : runs_(threads), spare_work_(spare_work) {
        const auto serve = [](void* pool) -> void* { static_cast<ThreadPool*>(pool)->serve(); };
        for (int helper = 1; helper < threads; ++helper)
            if (pthread_t thread; const int error = pthread_create(&thread, nullptr, serve, this))
                stop(Exit::FAILED, "a thread could not be started: %s", std::strerror(error));
    }

    int size() const { return runs_.size(); }

    // Do the tasks from 0 up to `count`, alone unless they are `worth_sharing`. They are the same tasks each time.
    void run(int count, bool worth_sharing, const Task& task) { run_once(count, worth_sharing, task, times_++ % 2); }

    // Other tasks, between those.
    void run_once(int count, bool worth_sharing, const Task& task, bool backwards = false) {
        if (!worth_sharing || !helpers_are_at_work()) {
            for (int number = 0; number < count; ++number) task(backwards ? count - 1 - number : number);
            return;
        }
        task_ = &task;
        const int64_t goal = done_.load(std::memory_order_relaxed) + count, threads = runs_.size();
        for (int64_t k = 0; k < threads; ++k) {
            const Range own{uint32_t(count * k / threads), uint32_t(count * (k + 1) / threads)};
            runs_[k].left.store(own, std::memory_order_release);
        }
        work(0);
        wait_for(goal);
    }

    // While the leader waits for something else, the helpers soon sleep, and the time is not held against them.
    template <class Wait>
    void idle(Wait wait) {
        const double began = wall_seconds();
        pthread_mutex_lock(&idling_);
        is_idle_ = true;
        wait();
        reviewed_ += wall_seconds() - began;
        is_idle_ = false;
        pthread_mutex_unlock(&idling_);
    }

private:
    static constexpr int SPINS_BEFORE_YIELDING = 2000;  // some tens of microseconds
    static constexpr int RUNS_BETWEEN_CLOCK_READINGS = 16;
    static constexpr double REVIEW_PERIOD = 0.02, SHORTEST_REST = 0.02, LONGEST_REST = 2,
                            LONGEST_IDLING = 0.005;  // seconds
    static constexpr timespec NAP{0, 1000000};
    static constexpr double LEAST_USEFUL_SHARE = 0.75;  // of the leader's time

    struct alignas(8) Range {
        uint32_t first, last;
    };
    struct alignas(64) Run {
        std::atomic<Range> left{Range{0, 0}};
    };

    // An owner takes from one end, and others from the other. Returns -1 if nothing is left.
    int claim(int owner, int thread) {
        Run& run = runs_[owner];
        Range range = run.left.load(std::memory_order_acquire);
        const bool from_front = (thread == owner) == (owner % 2 == 0);
        while (range.first < range.last) {
            const Range rest = from_front ? Range{range.first + 1, range.last} : Range{range.first, range.last - 1};
            if (run.left.compare_exchange_weak(range, rest, std::memory_order_acq_rel))
                return from_front ? range.first : rest.last;
        }
        return -1;
    }

    bool work(int thread) {
        int finished = 0;
        for (int k = 0; k < runs_.size(); ++k)
            for (int number; (number = claim((thread + k) % runs_.size(), thread)) >= 0; ++finished) (*task_)(number);
        if (finished) done_.fetch_add(finished, std::memory_order_release);
        return finished;
    }

    [[noreturn]] void serve() {
        const int thread = ++helpers_;
        for (double last_work = wall_seconds();;) {
            bool worked = false;
            for (int spin = 0; spin < SPINS_BEFORE_YIELDING && !resting_; ++spin) {
                const Range own = runs_[thread].left.load(std::memory_order_relaxed);
                if (own.first < own.last) worked |= work(thread);
                else if (thread > 1 || !spare_work_()) relax();
            }
            if (worked) last_work = wall_seconds();
            else if (resting_ || wall_seconds() - last_work > LONGEST_IDLING) sleep();
        }
    }

    void sleep() {
        if (!is_idle_) return void(nanosleep(&NAP, nullptr));
        pthread_mutex_lock(&idling_);
        pthread_mutex_unlock(&idling_);
    }

    void wait_for(int64_t goal) {
        const auto is_reached = [&] { return done_.load(std::memory_order_acquire) == goal; };
        for (int spin = 0; spin < SPINS_BEFORE_YIELDING; ++spin) {
            if (is_reached()) return;
            relax();
        }
        const double before = processor_seconds();
        while (!is_reached()) sched_yield();
        wasted_ += processor_seconds() - before;
    }

    bool helpers_are_at_work() {
        if (size() == 1) return false;
        if (++times_worth_sharing_ % RUNS_BETWEEN_CLOCK_READINGS == 0) review();
        return !resting_;
    }

    // Each rest in a row is longer than the last, so that a busy machine is seldom tried.
    void review() {
        const double elapsed = wall_seconds() - reviewed_;
        if (elapsed < (resting_ ? rest_ : REVIEW_PERIOD)) return;
        const double useful = processor_seconds() - processor_at_review_ - wasted_;
        const bool is_crowded = !resting_ && useful < LEAST_USEFUL_SHARE * elapsed;
        if (!resting_) rest_ = std::clamp(is_crowded ? 4 * rest_ : rest_ / 2, SHORTEST_REST / 4, LONGEST_REST);
        resting_ = is_crowded;
        reviewed_ = wall_seconds();
        processor_at_review_ = processor_seconds();
        wasted_ = 0;
    }

    static double processor_seconds() { return seconds_on(CLOCK_THREAD_CPUTIME_ID); }

    static void relax() {
#if defined(__x86_64__)
        __builtin_ia32_pause();
#endif
    }

    Vector<Run> runs_;
    const Callback<bool()> spare_work_;
    alignas(64) const Task* task_ = nullptr;
    alignas(64) std::atomic<int64_t> done_{0};
    alignas(64) std::atomic<bool> resting_{false};
    std::atomic<bool> is_idle_{false};
    std::atomic<int> helpers_{0};                         // that have begun
    pthread_mutex_t idling_ = PTHREAD_MUTEX_INITIALIZER;  // the leader holds it while it is idle
    alignas(64) int64_t times_ = 0, times_worth_sharing_ = 0;
    double reviewed_ = wall_seconds();
    double rest_ = SHORTEST_REST / 4;
    double processor_at_review_ = processor_seconds(), wasted_ = 0;
};

}  // namespace dendritic
