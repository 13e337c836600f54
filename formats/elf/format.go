// Package elf validates files in the Executable and Linking Format of the System V ABI, with the GNU extensions.
//
// No checksum covers such a file. Its headers give its length, and its tables are checked against each other.
package elf

import "sherd/core"

const maxSize = 4 << 30

// Format declares ELF to the engine.
func Format() core.Format {
	return core.Format{
		Name:        "elf",
		Description: "ELF programs, libraries, objects, kernel modules and core dumps",
		Extensions:  []string{"elf", "so", "o", "ko", "core"},
		Checks: "sections agree with segments; string, symbol, relocation, dynamic, note, hash, version and unwind " +
			"tables are well-formed and agree; code holds no blank, random or text sector, and its calls agree with the " +
			"unwind index; tables or cross-references confirm both sides of each join",
		Limits: []string{
			"No checksum covers the file: overwritten data, or a short stretch of overwritten code, can go unnoticed.",
			"Calls are checked on x86, AArch64 and 32-bit PowerPC only, in files with an unwind index.",
			"Reassembly needs the section table and a file of at most 64 MiB. " +
				"A join in data that nothing refers to is PROMISING.",
			"Bytes appended after the last section are not recovered, except a module's signature and patchelf's zero byte.",
			"A file that patchelf has changed is PROMISING if it does not show whether that byte was added, as after two runs " +
				"of a version before 0.17.",
			"A file whose last sector holds no table and no relocated pointer, such as a core dump, is PROMISING.",
			"A debug file whose program headers still describe the stripped program is not VALIDATED.",
		},
		MaxSize:      maxSize,
		Headers:      []core.Signature{{Literal: magic}},
		NewValidator: func() core.Validator { return &validator{} },
		Extent:       measure,
		Classes: []core.Class{
			core.ClassCodeX86, core.ClassCodeARM, core.ClassCodePowerPC, core.ClassCodeOther,
			core.ClassData, core.ClassStrings, core.ClassSymbols, core.ClassRelocations,
		},
		Plan: plan,
	}
}
