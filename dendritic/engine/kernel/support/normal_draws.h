// Nearly normal numbers for membrane noise: four uniform numbers of 16 bits, summed.
//
// They are the largest cost of a noisy run, and compilers do not vectorise a 64-bit hash well by themselves.
// Instructions are not called by their names in immintrin.h, which would add a third of a second to a first build.
#pragma once

#include <cstring>

#include "kernel.h"
#include "support/draws.h"

namespace dendritic {

// Times this, their deviation is 1.
constexpr double NORMAL_UNIT = 1.7320508075688772 / 65536;
// So many are drawn at a time.
constexpr int NORMALS = 64;
// Shuffles of four numbers.
constexpr int SWAPPED = 0b10'11'00'01, EVEN = 0b10'00'10'00, ODD = 0b11'01'11'01;

inline int normal(uint64_t bits) {
    return (bits & 0xFFFF) + (bits >> 16 & 0xFFFF) + (bits >> 32 & 0xFFFF) + (bits >> 48) - 2 * 0xFFFF;
}

// Each version of draw_normals sets normals[k] = normal(mix(key ^ (first + k))), for k up to NORMALS.
#if defined(__AVX512BW__) && defined(__AVX512DQ__)

inline void draw_normals(uint64_t key, int first, Real* normals) {
    using Bits = uint64_t __attribute__((vector_size(64)));
    using Wholes = int32_t __attribute__((vector_size(64)));
    using Reals = Real __attribute__((vector_size(16 * sizeof(Real))));

    // Each half becomes the sum of its two quarters, less 0x8000 for each.
    const auto summed = [key](Bits members) {
        Bits bits = members ^ key;
        scramble(bits);
        Wholes sums;
        asm("vpmaddwd %2, %1, %0" : "=v"(sums) : "v"(bits ^ 0x8000800080008000), "v"(Wholes{} + 0x00010001));
        return sums;
    };
    Bits members = Bits{0, 1, 4, 5, 8, 9, 12, 13} + first;  // with those two further on; the shuffles sort them
    for (int k = 0; k < NORMALS; k += 16, members += 16) {
        const Wholes a = summed(members), b = summed(members + 2);
        Wholes lower, upper;
        asm("vshufps %3, %2, %1, %0" : "=v"(lower) : "v"(a), "v"(b), "i"(EVEN));
        asm("vshufps %3, %2, %1, %0" : "=v"(upper) : "v"(a), "v"(b), "i"(ODD));
        const Reals sixteen = __builtin_convertvector(lower + upper + 2, Reals);
        std::memcpy(normals + k, &sixteen, sizeof sixteen);
    }
}

#elif defined(__AVX2__)

inline void draw_normals(uint64_t key, int first, Real* normals) {
    using Bits = uint64_t __attribute__((vector_size(32)));
    using Halves = uint32_t __attribute__((vector_size(32)));
    using Wholes = int32_t __attribute__((vector_size(32)));
    using Quarters = int16_t __attribute__((vector_size(32)));
    using Floats = float __attribute__((vector_size(32)));
    using Reals = Real __attribute__((vector_size(8 * sizeof(Real))));

    // AVX2 multiplies only halves: the lower two in full, and each by the other's upper one.
    const auto times = [](Bits x, uint64_t factor) {
        const Halves swapped = Halves(__builtin_ia32_pshufd256(Wholes(x), SWAPPED));
        return Bits(__builtin_ia32_pmuludq256(Wholes(x), Wholes(Bits{} + factor))) +
               Bits(Halves(x) * Halves(Bits{} + (factor << 32))) +
               Bits(swapped * Halves(Bits{} + (factor >> 32 << 32)));
    };
    // Each half becomes the sum of its two quarters, less 0x8000 for each.
    const auto summed = [](Bits x) {
        return Floats(__builtin_ia32_pmaddwd256(Quarters(x ^ 0x8000800080008000), Quarters{} + 1));
    };

    // Short loops keep the processor busier than one with a long chain of operations would.
    Bits bits[NORMALS / 4], members = Bits{0, 1, 4, 5} + first;  // with those two further on; the shuffles sort them
    for (int k = 0; k < NORMALS / 4; k += 2, members += 8) {
        const Bits x = (members ^ key) + INCREMENT, y = ((members + 2) ^ key) + INCREMENT;
        bits[k] = times(x ^ x >> 30, FIRST_FACTOR);
        bits[k + 1] = times(y ^ y >> 30, FIRST_FACTOR);
    }
    for (Bits& x : bits) x = times(x ^ x >> 27, SECOND_FACTOR);
    for (int k = 0; k < NORMALS / 8; ++k) {
        const Floats a = summed(bits[2 * k] ^ bits[2 * k] >> 31), b = summed(bits[2 * k + 1] ^ bits[2 * k + 1] >> 31);
        const Wholes lower = Wholes(__builtin_ia32_shufps256(a, b, EVEN));
        const Wholes upper = Wholes(__builtin_ia32_shufps256(a, b, ODD));
        const Reals eight = __builtin_convertvector(lower + upper + 2, Reals);
        std::memcpy(normals + 8 * k, &eight, sizeof eight);
    }
}

#else

inline void draw_normals(uint64_t key, int first, Real* normals) {
    constexpr int LANES = 16;
    using Bits = uint64_t __attribute__((vector_size(LANES * sizeof(uint64_t))));
    using Wholes = int32_t __attribute__((vector_size(LANES * sizeof(int32_t))));
    using Reals = Real __attribute__((vector_size(LANES * sizeof(Real))));

    Bits members{};
    for (int lane = 0; lane < LANES; ++lane) members[lane] = first + lane;
    for (int k = 0; k < NORMALS; k += LANES, members += LANES) {
        Bits bits = members ^ key;
        scramble(bits);
        const Bits pairs = (bits & 0x0000FFFF0000FFFF) + (bits >> 16 & 0x0000FFFF0000FFFF);
        const Wholes sums = __builtin_convertvector(pairs + (pairs >> 32), Wholes);
        const Reals some = __builtin_convertvector(sums - 2 * 0xFFFF, Reals);
        std::memcpy(normals + k, &some, sizeof some);
    }
}

#endif

}  // namespace dendritic
