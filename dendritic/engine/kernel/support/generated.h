// What the kernel needs of the code that is generated from a model (see the folder templates).
#pragma once

#include "support/layer.h"

// No turn of the loop that follows depends on another. GCC would unroll a short one in place of vectorising it.
#if defined(__clang__)
#define VECTOR_LOOP _Pragma("clang loop vectorize(assume_safety)")
#else
#define VECTOR_LOOP _Pragma("GCC ivdep") _Pragma("GCC unroll 1")
#endif

namespace dendritic {

constexpr int CACHE_LINE = 64;  // bytes

// Without a branch, so that it is a vector loop.
template <class Test>
bool any_where(int first, int last, Test test) {
    int passed = 0;
    for (int k = first; k < last; ++k) passed |= test(k);
    return passed;
}

// A bit for each of 64 bytes that are 0 or 1.
inline uint64_t as_bits(const uint8_t* marks) {
    constexpr uint64_t TO_TOP_BYTE = 0x0102040810204080;
    uint64_t bits = 0;
    for (int k = 0; k < 64; k += 8) {
        uint64_t eight;
        std::memcpy(&eight, marks + k, sizeof eight);
        bits |= eight * TO_TOP_BYTE >> 56 << k;
    }
    return bits;
}

// Visits, in order, the few numbers that pass a test. The tests are made ahead, in a vector loop.
template <class Test, class Visit>
void each_where(int first, int last, Test test, Visit visit) {
    constexpr int CHUNK = 512, WORD = 64, TOO_FEW = 8;
    for (; last - first <= TOO_FEW && first < last; ++first)
        if (test(first)) visit(first);
    for (uint8_t passed[CHUNK + WORD]; first < last; first += CHUNK) {
        const int count = std::min(CHUNK, last - first);
        VECTOR_LOOP
        for (int k = 0; k < count; ++k) passed[k] = test(first + k);
        std::memset(passed + count, 0, WORD);
        for (int k = 0; k < count; k += WORD)
            for (uint64_t bits = as_bits(passed + k); bits; bits &= bits - 1) visit(first + k + __builtin_ctzll(bits));
    }
}

// The numbers of some batches. A batch is a column's members, or an equal part of them.
struct Batches {
    const int32_t* numbers;
    int count;

    int operator[](int position) const { return numbers[position]; }
    const int32_t* begin() const { return numbers; }
    const int32_t* end() const { return numbers + count; }
};

// For each byte, the places of its bits that are set.
struct SetBits {
    constexpr SetBits() {
        for (int byte = 0; byte < 256; ++byte)
            for (int bit = 0, found = 0; bit < 8; ++bit)
                if (byte >> bit & 1) of[byte][found++] = bit;
    }
    int32_t of[256][8] = {};
};
alignas(CACHE_LINE) inline constexpr SetBits SET_BITS;

// Room for so many of them.
class BatchList {
public:
    explicit BatchList(int most) : numbers_(most + AT_ONCE) {}

    // Without a branch, which could seldom be predicted.
    void add_if(bool condition, int batch) {
        numbers_[count_] = batch;
        count_ += condition;
    }
    // Those from `first` on whose bits are set. It may write a few more than it counts, which saves branches.
    void add_bits(uint64_t bits, int first) {
        using Numbers = int32_t __attribute__((vector_size(AT_ONCE * sizeof(int32_t))));
        if (!bits) return;
        int32_t* next = numbers_.data() + count_;
        count_ += __builtin_popcountll(bits);
        for (int shift = 0; shift < 64; shift += AT_ONCE) {
            const uint8_t byte = bits >> shift;
            Numbers numbers;
            std::memcpy(&numbers, SET_BITS.of[byte], sizeof numbers);
            numbers += first + shift;
            std::memcpy(next, &numbers, sizeof numbers);
            next += __builtin_popcount(byte);
        }
    }
    void clear() { count_ = 0; }
    operator Batches() const { return {numbers_.data(), int(count_)}; }

private:
    static constexpr int AT_ONCE = 8;

    Ints numbers_;
    int64_t count_ = 0;  // of another type than the numbers, so that it can stay in a register
};

// How a step is judged. Its change is the largest of each variable's, times that variable's weight.
struct Judgement {
    const Real* weights;  // one for each integrated variable
    Real* change;         // the result, for each member, or each position in a list of batches
    Real limit;           // a long step with a larger change is taken back
    Real lookahead;       // the threshold is also tested so many such steps further on
    // For a batch's long step under noise. So much of each variable's change is not counted, and the
    // threshold is tested with this much added to its variable.
    const Real* slack = nullptr;
    Real margin = 0;
};

// The tuned loops of a population that has members for each cell. `step` lists the batches in which a member has
// crossed its threshold. In the others, a batch's change counts as at least the limit if a member is about to.
class BatchLoops {
public:
    virtual void step(Batches, BatchList& crossing) = 0;
    virtual void judged_step(Batches, const Judgement&) {}
    virtual void long_step(Batches, Real /* seconds */, Real /* implicitness */, const Judgement&) {}
};

// The tuned loops of any other population. `step` says whether a member has crossed its threshold.
class MemberLoops {
public:
    virtual bool step(int first, int last) = 0;
    virtual void judged_step(int, int, const Judgement&) {}
    virtual void long_step(int, int, Real /* seconds */, Real /* implicitness */, const Judgement&) {}
    // For segments, on either path: the voltage, and each quantity that their cell sums.
    virtual void outputs(int, int) {}
};

BatchLoops* batch_loops(Name group, Layer& layer, const Reader& job);
MemberLoops* member_loops(Name group, Layer& layer, const Reader& job);

// Where in the layer a hook of the rule runs. What is not known there is -1.
struct Place {
    ZoneName zone = BASAL;
    int32_t cell = -1, segment = -1;
    int32_t synapse = -1;  // its position on the segment
    int32_t axon = -1;

    static Place of_segment(ZoneName zone, int segment) { return {zone, -1, segment}; }
    static Place of_axon(ZoneName zone, int axon) { return {zone, -1, -1, -1, axon}; }

    bool is_axon() const { return cell < 0 && segment < 0; }
};

class Rule;

// The statements that run at events.
struct EventCode {
    struct Firing {
        void (*find)(int first, int last, Ints& fired);
        void (*reset)(int member);
    };
    struct Arrival {
        void (*on_pre)(int source, const int32_t* targets, int count, Real efficacy, Real permanence);
        void (*on_post)(float& permanence, int last_pre);
        bool reads_permanence;  // in on_pre, which then has one target
    };

    Firing (*of_population)(Name);   // all null if it has none
    Arrival (*of_projection)(Name);  // likewise
    Vector<void (*)(Place)> hooks;   // in the order of the job's list
    double (*weight)(Place) = nullptr;
    double (*draw_key)(Place) = nullptr;
};

EventCode event_code(Layer& layer, const Reader& job);
void attach_rule(Rule& rule);

}  // namespace dendritic
