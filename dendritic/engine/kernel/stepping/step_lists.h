// The length of each batch's steps, kept so that a task can list those of one length quickly.
//
// A length is given as SHORT, or as the power of two of its ticks.
#pragma once

#include "support/generated.h"

namespace dendritic {

class StepLists {
public:
    static constexpr int SHORT = -1, POWERS = __builtin_ctz(LONGEST_STEP) + 1;

    // All begin with short steps. The number `in_a_task` is a multiple of 64.
    SETTING_UP StepLists(int batches, int in_a_task)
        : in_a_task_(in_a_task), lists_(batches, SHORT), short_((batches + in_a_task - 1) / in_a_task) {
        for (int batch = 0; batch < batches; ++batch) short_[task_of(batch)].batches.push_back(batch);
        for (Vector<uint64_t>& bits : long_) bits.resize(tasks() * in_a_task / BITS);
        hurried_ = long_[0];
    }

    int tasks() const { return short_.size(); }
    int task_of(int batch) const { return batch / in_a_task_; }
    int operator[](int batch) const { return lists_[batch]; }

    void set(int batch, int power) {
        const uint64_t bit = uint64_t(1) << batch % BITS;
        if (lists_[batch] != SHORT) long_[lists_[batch]][batch / BITS] &= ~bit;
        if (power != SHORT) long_[power][batch / BITS] |= bit;
        else short_[task_of(batch)].batches.push_back(batch);
        lists_[batch] = power;
    }

    // In no particular order. One that begins to take long steps is listed until it is dropped.
    Batches taking_short_steps(int task) const { return {short_[task].batches.data(), short_[task].batches.size()}; }

    void drop_long_steppers(int task) {
        short_[task].batches.keep_if([&](int batch) { return lists_[batch] == SHORT; });
    }

    PREFETCHING void prefetch(int task) const {
        const int first = task * in_a_task_, last = std::min(lists_.size(), first + in_a_task_);
        for (int batch = first; batch < last; batch += CACHE_LINE) fetch(&lists_[batch]);
        for (const Vector<uint64_t>& bits : long_)
            for (int batch = first; batch < last; batch += 8 * CACHE_LINE) fetch(&bits[batch / BITS]);
    }

    int all_taking_short_steps() const {
        int count = 0;
        for (const List& list : short_) count += list.batches.size();
        return count;
    }

    // A task's batches that take long steps of one length, in order.
    void list(int task, int power, BatchList& found) const {
        found.clear();
        for (int first = task * in_a_task_; first < (task + 1) * in_a_task_; first += BITS)
            found.add_bits(long_[power][first / BITS], first);
    }

    // One of some equal parts of a task's batches that take long steps of one tick, or of up to two.
    void list_part(int task, int part, int parts, bool up_to_two, BatchList& found) const {
        const int words = in_a_task_ / BITS, first = task * words;
        found.clear();
        for (int word = first + words * part / parts; word < first + words * (part + 1) / parts; ++word)
            found.add_bits(long_[0][word] | (up_to_two ? long_[1][word] : 0), word * BITS);
    }

    // Notes a batch whose step is to be cut short if it is long. A branch on that could seldom be predicted.
    void hurry(int batch) {
        hurried_[batch / BITS] |= uint64_t(1) << batch % BITS;
        short_[task_of(batch)].has_hurried = true;
    }
    bool has_hurried(int task) const { return short_[task].has_hurried; }

    void list_hurried(int task, int power, BatchList& found) const {
        found.clear();
        for (int first = task * in_a_task_; first < (task + 1) * in_a_task_; first += BITS)
            found.add_bits(long_[power][first / BITS] & hurried_[first / BITS], first);
    }

    void forget_hurried(int task) {
        std::memset(&hurried_[task * in_a_task_ / BITS], 0, in_a_task_ / CHAR_BIT);
        short_[task].has_hurried = false;
    }

private:
    static constexpr int BITS = 64;

    struct alignas(64) List {
        Ints batches;
        bool has_hurried = false;
    };

    const int in_a_task_;
    Vector<int8_t> lists_;
    Vector<uint64_t> long_[POWERS];  // a bit for each batch
    Vector<uint64_t> hurried_;       // likewise
    Vector<List> short_;             // for each task
};

}  // namespace dendritic
