// Package rar validates RAR archives, after RARLAB's technical notes on the formats of RAR 4 and RAR 5.
package rar

import (
	"sherd/core"
	"sherd/formats/internal/unpack"
)

const (
	signature4 = "Rar!\x1a\x07\x00"
	signature5 = "Rar!\x1a\x07\x01\x00"

	maxSize = 256 << 30
)

// Format declares RAR to the engine.
func Format() core.Format {
	return core.Format{
		Name:        "rar",
		Description: "RAR 4 and RAR 5 archives, and their volumes",
		Extensions:  []string{"rar"},
		Checks:      "every header's CRC, every member's CRC-32 or BLAKE2sp, the quick open records, and the end block",
		Limits: []string{
			"Encrypted members are checked by structure and for looking random.",
			"Recovery records of RAR 3 and later, compressed service data, RAR 1.5 members and members that " +
				"depend on an earlier volume, such as the last part of a split one, " +
				"are checked by structure only, unless a RAR 4 volume has a CRC of its own.",
			"An archive is PROMISING if 4 KiB or more of it in one stretch is checked by structure only. " +
				"On a disk with smaller blocks, foreign data can go unnoticed in a shorter one.",
			"A damaged archive comes out whole unless a header is overwritten.",
			"An archive with encrypted headers is PROMISING, and ends where it stops looking random.",
			"A RAR 5 volume is PROMISING unless its padding leads to a multiple of 1000 or 1024 bytes, or it is the last.",
			"An archive without an end block is PROMISING if it ends near a sector boundary, in a run of one byte, " +
				"or in data that cannot be checked.",
			"Only quick open records tie members to their archive. Without them, if two archives hold one member at the same " +
				"offset, and only the start of one and the end of the other survive, they pass as one.",
			"A member, or a solid run of them, is decoded in one step, which cannot be interrupted.",
			"One break in a member, or in a solid run of them, is reassembled; one in a header leaves the archive PROMISING.",
			"Self-extractors are not recovered. RAR 2 compression and recovery records have met one real file; " +
				"later recovery records, RAR 7 compression and encrypted RAR 5 have met none.",
			unpack.Limits,
		},
		MaxSize:      maxSize,
		Headers:      []core.Signature{{Literal: signature4}, {Literal: signature5}},
		NewValidator: func() core.Validator { return new(validator) },
		Extent:       extent,
		Classes:      []core.Class{core.ClassRandom, core.ClassDeflate},
		Plan:         unpack.Plan(gapOf),
	}
}
