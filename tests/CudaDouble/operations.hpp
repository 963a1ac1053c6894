// What each PTX opcode does, for a whole warp at once.
#pragma once
#include <cmath>
#include <limits>
#include <type_traits>

#include "warp.hpp"

template <class T> T fromBits(uint64_t bits) {
    if constexpr (std::is_same_v<T, float>) return std::bit_cast<float>(static_cast<uint32_t>(bits));
    else if constexpr (std::is_same_v<T, double>) return std::bit_cast<double>(bits);
    else return static_cast<T>(bits);
}

template <class T> uint64_t toBits(T value) {
    if constexpr (std::is_same_v<T, float>) return std::bit_cast<uint32_t>(value);
    else if constexpr (std::is_same_v<T, double>) return std::bit_cast<uint64_t>(value);
    else return static_cast<uint64_t>(value);
}

// The operation target = f(a, b, c), with sources of these types. A missing source repeats the last one.
template <class A, class B = A, class C = B, class F> Operation lanewise(F) {
    return [](Warp& warp, const Instruction& instruction) {
        const auto& operands = instruction.operands;
        size_t last = operands.size() - 1;
        const Lanes &a = warp[operands[1]], &b = warp[operands[std::min<size_t>(2, last)]], &c = warp[operands[last]];
        Lanes result;
        for (int lane = 0; lane < WarpSize; lane++)
            result[lane] = toBits(F()(fromBits<A>(a[lane]), fromBits<B>(b[lane]), fromBits<C>(c[lane])));
        warp.set(operands[0], result);
    };
}

#define FORMULA(value) []([[maybe_unused]] auto a, [[maybe_unused]] auto b, [[maybe_unused]] auto c) { return value; }

// An opcode, cut at its dots.
struct Opcode {
    std::vector<std::string> parts;

    bool is(const char* name) const { return parts[0] == name; }
    bool has(const char* part) const { return std::find(parts.begin() + 1, parts.end(), part) != parts.end(); }
};

// Calls `make` with a value of the type that PTX names so.
template <class Make> Operation withType(const std::string& name, Make make) {
    return name == "f32" ? make(float()) : name == "f64" ? make(double())
        : name == "s32" ? make(int32_t()) : name == "s64" ? make(int64_t())
        : name == "u32" || name == "b32" || name == "pred" ? make(uint32_t()) : name == "u64" || name == "b64" ? make(uint64_t())
        : name == "u8" || name == "b8" ? make(uint8_t()) : name == "s8" ? make(int8_t())
        : name == "u16" || name == "b16" ? make(uint16_t()) : name == "s16" ? make(int16_t()) : nullptr;
}

template <class T> Operation real(const Opcode& op) {
    if (op.is("div")) return lanewise<T>(FORMULA(a / b));
    if (op.is("rcp")) return lanewise<T>(FORMULA(1 / a));
    if (op.is("sqrt")) return lanewise<T>(FORMULA(std::sqrt(a)));
    if (op.is("fma")) return lanewise<T>(FORMULA(std::fma(a, b, c)));
    if (op.is("abs")) return lanewise<T>(FORMULA(std::abs(a)));
    if (op.is("min")) return lanewise<T>(FORMULA(std::fmin(a, b)));
    if (op.is("max")) return lanewise<T>(FORMULA(std::fmax(a, b)));
    return nullptr;
}

template <class T> Operation integer(const Opcode& op) {
    using Wide = std::conditional_t<std::is_signed_v<T>, int64_t, uint64_t>;
    constexpr uint32_t Bits = 8 * sizeof(T);
    if (op.is("mul") && op.has("wide")) return lanewise<T>(FORMULA(Wide(a) * Wide(b)));
    if (op.is("mad") && op.has("lo")) return lanewise<T>(FORMULA(a * b + c));
    // Idle lanes compute too, on anything, and must not trap.
    if (op.is("div")) return lanewise<T>(FORMULA(b == 0 || (b + 1 == 0 && b < 1) ? T(0 - a) : T(a / b)));
    if (op.is("rem")) return lanewise<T>(FORMULA(b == 0 || (b + 1 == 0 && b < 1) ? T(0) : T(a % b)));
    if (op.is("abs")) return lanewise<T>(FORMULA(std::max(a, T(0 - a))));
    if (op.is("min")) return lanewise<T>(FORMULA(std::min(a, b)));
    if (op.is("max")) return lanewise<T>(FORMULA(std::max(a, b)));
    if (op.is("and")) return lanewise<T>(FORMULA(a & b));
    if (op.is("or")) return lanewise<T>(FORMULA(a | b));
    if (op.is("xor")) return lanewise<T>(FORMULA(a ^ b));
    if (op.is("not")) return op.has("pred") ? lanewise<T>(FORMULA(a == 0)) : lanewise<T>(FORMULA(T(~a)));
    if (op.is("shl")) return lanewise<T, uint32_t>(FORMULA(b < Bits ? T(a << b) : T(0)));
    if (op.is("shr")) return lanewise<T, uint32_t>(FORMULA(b < Bits ? T(a >> b) : T(a >> (Bits - 1) >> 1)));
    return nullptr;
}

// A comparison may be joined with a predicate. Those that end in u hold for NaN.
template <class T, class F> Operation joined(const Opcode& op, F f) {
    return op.has("or") ? lanewise<T, T, uint32_t>(FORMULA(F()(a, b, c) || c))
        : op.has("and") ? lanewise<T, T, uint32_t>(FORMULA(F()(a, b, c) && c)) : op.has("xor") ? nullptr : lanewise<T>(f);
}

template <class T> Operation comparison(const Opcode& op) {
    if (op.has("eq")) return joined<T>(op, FORMULA(a == b));
    if (op.has("ne")) return joined<T>(op, FORMULA(a < b || a > b));
    if (op.has("lt") || op.has("lo")) return joined<T>(op, FORMULA(a < b));
    if (op.has("le") || op.has("ls")) return joined<T>(op, FORMULA(a <= b));
    if (op.has("gt") || op.has("hi")) return joined<T>(op, FORMULA(a > b));
    if (op.has("ge") || op.has("hs")) return joined<T>(op, FORMULA(a >= b));
    if (op.has("neu")) return joined<T>(op, FORMULA(a != b));
    if (op.has("ltu")) return joined<T>(op, FORMULA(!(a >= b)));
    if (op.has("leu")) return joined<T>(op, FORMULA(!(a > b)));
    if (op.has("gtu")) return joined<T>(op, FORMULA(!(a <= b)));
    if (op.has("geu")) return joined<T>(op, FORMULA(!(a < b)));
    return nullptr;
}

// A real number saturates on its way to an integer, and NaN gives 0.
template <class To, class From> To convert(From value) {
    if constexpr (std::is_floating_point_v<From> && std::is_integral_v<To>) {
        using Limits = std::numeric_limits<To>;
        return value != value ? 0 : value <= From(Limits::min()) ? Limits::min()
            : value >= From(Limits::max()) ? Limits::max() : To(value);
    } else {
        return To(value);
    }
}

template <class From> Operation conversion(const Opcode& op) {
    return withType(op.parts[op.parts.size() - 2], [&]<class To>(To) -> Operation {
        if constexpr (std::is_floating_point_v<From>) {
            if (op.has("rmi")) return lanewise<From>(FORMULA(convert<To>(std::floor(a))));
            if (op.has("rzi")) return lanewise<From>(FORMULA(convert<To>(std::trunc(a))));
        }
        return op.has("rpi") || op.has("rni") ? nullptr : lanewise<From>(FORMULA(convert<To>(a)));
    });
}

template <class T> void loadParameter(Warp& warp, const Instruction& instruction) {
    for (size_t i = 1; i < instruction.operands.size(); i++) {
        T value;
        uint64_t address = warp[instruction.operands[0]][0] + instruction.offset + (i - 1) * sizeof(T);
        std::memcpy(&value, warp.launch->parameters + warp.locateVariable(address, sizeof(T)), sizeof(T));
        Lanes values;
        values.fill(toBits(value));
        warp.set(instruction.operands[i], values);
    }
}

template <class T, Access access> void transfer(Warp& warp, const Instruction& instruction) {
    int elements = instruction.operands.size() - 1;
    const int* registers = &instruction.operands[1];
    warp.reach<access>(instruction, elements * sizeof(T), [&](int lane, char* bytes) {
        for (int i = 0; i < elements; i++) {
            T& element = reinterpret_cast<T*>(bytes)[i];
            if (access == Access::Read) warp.registers[registers[i]][lane] = toBits(element);
            else element = fromBits<T>(warp[registers[i]][lane]);
        }
    });
}

// The operands are the address, a register for the old value, and then the arguments.
template <class T, class F> Operation atomic(F) {
    return [](Warp& warp, const Instruction& instruction) {
        const auto& operands = instruction.operands;
        warp.reach<Access::Atomic>(instruction, sizeof(T), [&](int lane, char* bytes) {
            T &word = *reinterpret_cast<T*>(bytes), old = word;
            word = F()(old, fromBits<T>(warp[operands[2]][lane]), fromBits<T>(warp[operands.back()][lane]));
            warp.registers[operands[1]][lane] = toBits(old);
        });
    };
}

// Whole warps only: each lane takes the value of lane f(its own, the argument), if there is one.
template <class F> Operation shuffle(F) {
    return [](Warp& warp, const Instruction& instruction) {
        if (warp.active != warp.live) throw Fault("a divergent shuffle");
        const Lanes &values = warp[instruction.operands[1]], &arguments = warp[instruction.operands[2]];
        Lanes result;
        for (uint32_t lane = 0; lane < WarpSize; lane++) {
            uint32_t source = F()(lane, static_cast<uint32_t>(arguments[lane]), 0);
            result[lane] = values[source < WarpSize ? source : lane];
        }
        warp.set(instruction.operands[0], result);
    };
}

// Null for what the double does not know.
inline Operation operationOf(const Opcode& op) {
    return withType(op.parts.back(), [&]<class T>(T) -> Operation {
        if (op.is("ld")) return op.has("param") ? loadParameter<T> : transfer<T, Access::Read>;
        if (op.is("st")) return transfer<T, Access::Write>;
        if (op.is("cvt")) return conversion<T>(op);
        if (op.is("mov") || op.is("cvta")) return lanewise<uint64_t>(FORMULA(a));
        if (op.is("selp")) return lanewise<uint64_t, uint64_t, uint32_t>(FORMULA(c ? a : b));
        if constexpr (sizeof(T) > 1) {
            if (op.is("setp")) return comparison<T>(op);
            if (op.is("add")) return lanewise<T>(FORMULA(a + b));
            if (op.is("sub")) return lanewise<T>(FORMULA(a - b));
            if (op.is("neg")) return lanewise<T>(FORMULA(-a));
            if (op.is("mul") && !op.has("wide") && !op.has("hi")) return lanewise<T>(FORMULA(a * b));
            if (op.is("atom") || op.is("red"))
                return op.has("add") ? atomic<T>(FORMULA(a + b)) : op.has("cas") ? atomic<T>(FORMULA(a == b ? c : a)) : nullptr;
            if (op.is("shfl"))
                return op.has("down") ? shuffle(FORMULA(a + b)) : op.has("bfly") ? shuffle(FORMULA(a ^ b)) : nullptr;
            if constexpr (std::is_integral_v<T>) return integer<T>(op);
            else return real<T>(op);
        }
        return nullptr;
    });
}
