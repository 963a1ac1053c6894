// A kernel as the double executes it.
#pragma once
#include <array>
#include <cstdint>
#include <string>
#include <vector>

constexpr int WarpSize = 32;

// One register, in every lane of a warp. Narrower values lie in the low bits.
using Lanes = std::array<uint64_t, WarpSize>;

// An address names its space and its variable, so that leaving a variable never lands in another.
enum Space : uint64_t { Global, Shared, Local, Parameter, Generic };
constexpr uint64_t VariableMiddle = uint64_t{1} << 40;
constexpr uint64_t addressOf(Space space, uint64_t variable) { return space << 56 | variable << 48 | VariableMiddle; }

struct Variable {
    uint64_t start, size;
};

// The first registers. Numbers below 0 are the complements of constants' indices.
enum Special { ThreadIndex, GroupSize, GroupIndex, GroupCount, LaneIndex, FirstRegister };

struct Warp;
struct Instruction;
using Operation = void (*)(Warp&, const Instruction&);

struct Instruction {
    enum { Compute, Branch, Barrier, Return } kind = Compute;
    Operation operation = nullptr;

    // The target comes first. A load or a store has its address first, and then the registers of its elements.
    std::vector<int> operands;
    int guard = 0;
    bool isGuarded = false, isGuardInverted = false;
    Space space = Generic;
    int64_t offset = 0;

    // A branch's destinations: one, or a table that its operand indexes.
    std::vector<int> targets;
    std::string text;
};

struct Program {
    std::string name;
    const void* context = nullptr;
    std::vector<Instruction> code;
    std::vector<Lanes> constants;
    std::vector<Variable> variables;
    int registers = FirstRegister;
    uint64_t bytes[Generic] = {};
};
