// Reads the PTX that ILGPU writes: one entry point with everything inlined. It refuses what it does not know.
#pragma once
#include <sstream>

#include "operations.hpp"

class Parser {
public:
    Program parse(const std::string& ptx) {
        std::istringstream lines(ptx);
        for (std::string line; std::getline(lines, line);) {
            line = line.substr(0, line.find("//"));
            Words words = split(line, " \t\r,;{}[]()");
            if (!words.empty()) read(words, line.substr(line.find_first_not_of(" \t")));
        }
        for (auto& [at, label] : jumps)
            for (auto& name : tables.contains(label) ? tables[label] : Words{label})
                program.code[at].targets.push_back(labels.at(name));
        return program;
    }

private:
    using Words = std::vector<std::string>;

    Program program;
    std::map<std::string, int> labels, operands = {{"%tid.x", ThreadIndex}, {"%ntid.x", GroupSize},
        {"%ctaid.x", GroupIndex}, {"%nctaid.x", GroupCount}, {"%laneid", LaneIndex}};
    std::map<std::string, Words> tables;
    std::map<int, std::string> jumps;
    std::string lastLabel;

    static Words split(const std::string& text, const char* separators) {
        Words words;
        for (size_t start, end = 0; (start = text.find_first_not_of(separators, end)) != text.npos;)
            words.push_back(text.substr(start, (end = text.find_first_of(separators, start)) - start));
        return words;
    }

    void read(Words words, const std::string& line) {
        const std::string first = words[0];
        if (first.ends_with(':')) labels[lastLabel = first.substr(0, first.size() - 1)] = program.code.size();
        else if (first == ".branchtargets") tables[lastLabel] = {words.begin() + 1, words.end()};
        else if (first == ".visible" && words[1] == ".entry") program.name = words[2];
        else if (first == ".param" || first == ".shared" || first == ".local") declare(words);
        else if (first != ".version" && first != ".target" && first != ".address_size" && first != ".reg") add(words, line);
    }

    // Either `.space .align 8 .b8 name[size]` or `.space .b32 name`.
    void declare(const Words& words) {
        Space space = words[0] == ".param" ? Parameter : words[0] == ".shared" ? Shared : Local;
        bool isArray = words[1] == ".align";
        uint64_t element = std::stoi(words[isArray ? 3 : 1].substr(2)) / 8, alignment = isArray ? std::stoi(words[2]) : element;
        uint64_t start = (program.bytes[space] + alignment - 1) / alignment * alignment;
        program.bytes[space] = start + element * (isArray ? std::stoi(words[5]) : 1);
        operands[words[isArray ? 4 : 2]] = constant(addressOf(space, program.variables.size()));
        program.variables.push_back({start, program.bytes[space] - start});
    }

    void add(Words words, const std::string& line) {
        Instruction instruction;
        instruction.text = line;
        if (words[0][0] == '@') {
            instruction.isGuarded = true;
            instruction.isGuardInverted = words[0][1] == '!';
            instruction.guard = operand(words[0].substr(words[0].find('%')));
            words.erase(words.begin());
        }
        Opcode op{split(words[0], ".")};
        words.erase(words.begin());
        if (op.is("bra") || op.is("brx")) {
            instruction.kind = Instruction::Branch;
            jumps[program.code.size()] = words.back();
            words.pop_back();
        } else if (op.is("ret") || (op.is("bar") && op.has("sync"))) {
            instruction.kind = op.is("ret") ? Instruction::Return : Instruction::Barrier;
        } else if (!(instruction.operation = operationOf(op))) {
            throw Fault("the double does not know " + line);
        } else if (op.is("ld") || op.is("st") || op.is("atom") || op.is("red")) {
            instruction.space = op.has("shared") ? Shared : op.has("local") ? Local : op.has("global") ? Global : Generic;
            if (op.is("ld")) std::rotate(words.begin(), words.end() - 1, words.end());
            if (op.is("atom")) std::swap(words[0], words[1]);
            if (op.is("red")) words.insert(words.begin() + 1, "%unused");
            Words address = split(words[0], "+");
            words[0] = address[0];
            instruction.offset = address.size() > 1 ? std::stoll(address[1]) : 0;
        } else if (op.is("mov") && words.size() == 3) {
            return addHalves(instruction, words, line.find('{') < line.find(','));
        }
        for (auto& word : words) instruction.operands.push_back(operand(word));
        program.code.push_back(instruction);
    }

    // `mov {low, high}, whole` and `mov whole, {low, high}`.
    void addHalves(Instruction instruction, const Words& words, bool splits) {
        auto emit = [&](Operation operation, std::vector<int> registers) {
            instruction.operation = operation;
            instruction.operands = registers;
            program.code.push_back(instruction);
        };
        int first = operand(words[0]), second = operand(words[1]), third = operand(words[2]);
        if (!splits) return emit(lanewise<uint32_t>(FORMULA(uint64_t{b} << 32 | a)), {first, second, third});
        emit(lanewise<uint32_t>(FORMULA(a)), {first, third});
        emit(lanewise<uint64_t>(FORMULA(a >> 32)), {second, third});
    }

    int operand(const std::string& word) {
        if (auto known = operands.find(word); known != operands.end()) return known->second;
        // Launches have one dimension, so along y and z every size is 1 and every index 0.
        if (word[0] == '%') return operands[word] = word.find('.') == word.npos ? program.registers++ : constant(word[1] == 'n');
        if (word == "WARP_SZ") return operands[word] = constant(WarpSize);
        bool isReal = word.starts_with("0f") || word.starts_with("0d");
        return operands[word] = constant(isReal ? std::stoull(word.substr(2), nullptr, 16) : std::stoull(word, nullptr, 0));
    }

    int constant(uint64_t value) {
        program.constants.emplace_back().fill(value);
        return ~static_cast<int>(program.constants.size() - 1);
    }
};
