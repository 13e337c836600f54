// Package example adds a toy format to sherd from outside the engine, as docs/adding-a-format.md describes.
//
// A diary is the four bytes "DIRY" and a list of entries. An entry is a length byte, that many bytes of text, and
// the CRC-32 of all text so far. An entry without text is the last.
package example

import (
	"encoding/binary"
	"hash/crc32"

	"sherd/core"
)

const magic = "DIRY"

var diary = core.Format{
	Name:         "diary",
	Description:  "Diaries, a toy format",
	Extensions:   []string{"diary"},
	Checks:       "the running CRC of every entry",
	Limits:       []string{"An entry holds at most 255 bytes."},
	MaxSize:      1 << 30,
	Headers:      []core.Signature{{Literal: magic}},
	NewValidator: func() core.Validator { return &validator{next: int64(len(magic))} },
}

// validator holds no pointer, so a copy is a fork.
type validator struct {
	next    int64 // the offset of the first entry that is not checked yet
	entries int
	crc     uint32
}

func (v *validator) Fork() core.Validator {
	fork := *v
	return &fork
}

func (v *validator) Feed(content core.Content) core.Verdict {
	for {
		// Bytes returns nil until all that is asked for is there. Then Feed just stops, and will be called again.
		length := content.Bytes(v.next, 1)
		if length == nil {
			return v.verdict(core.NeedsMore, content.Len())
		}
		entry := content.Bytes(v.next+1, int(length[0])+crc32.Size)
		if entry == nil {
			return v.verdict(core.NeedsMore, content.Len())
		}
		text, stored := entry[:length[0]], binary.BigEndian.Uint32(entry[length[0]:])
		end := v.next + 1 + int64(len(entry))
		v.crc = crc32.Update(v.crc, crc32.IEEETable, text)
		if v.crc != stored {
			// Any byte of the entry may be the foreign one, so it lies between Confirmed and this end.
			return v.verdict(core.Broken, end)
		}
		v.next = end
		v.entries++
		if len(text) == 0 {
			return v.verdict(core.Complete, end)
		}
	}
}

func (v *validator) verdict(status core.Status, validatesTo int64) core.Verdict {
	verdict := core.Verdict{Status: status, Promising: v.entries > 0, ValidatesTo: validatesTo}
	if v.entries > 0 {
		verdict.Confirmed = v.next
		verdict.Score = float64(32 * v.entries)
	}
	switch status {
	case core.Broken:
		verdict.Reason = "an entry fails its CRC"
	case core.Complete:
		verdict.Evidence = core.ByChecksum
	}
	return verdict
}
