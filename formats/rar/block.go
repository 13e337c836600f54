package rar

import (
	"encoding/binary"

	"sherd/core"
)

var le = binary.LittleEndian

// kind is what a block is for.
type kind uint8

const (
	otherBlock kind = iota
	mainBlock
	fileBlock
	serviceBlock
	endBlock
)

// block is what the header of either format says.
type block struct {
	kind  kind
	start int64
	// data follows the header. If the header is flawed, its offset is the end of what was looked at.
	data core.Run

	// These are for files and services. A main header can be solid too.
	size, window              int64
	sizeUnknown               bool
	stored, solid, encrypted  bool
	splitBefore, splitAfter   bool
	unknownMethod             bool
	recoveryRecord, quickOpen bool
	// sum is a CRC-32, a BLAKE2sp, or empty. It is of this part's packed data if splitAfter is set, and of all that
	// comes before an end block.
	sum string

	// parity is set for a recovery record of RAR 2.
	parity parity

	// hidesHeaders says that all after this block is encrypted, and padded that zeros fill the volume after it.
	hidesHeaders, padded bool
}

// outcome is how reading a header went. A bad one is the reason to break the verdict.
type outcome string

const (
	intact     outcome = ""
	incomplete outcome = "header is cut short"
	// noHeader means that the first bytes rule a header out, and flawed that the rest does.
	noHeader outcome = "no header follows"
	flawed   outcome = "header fails its CRC"
)

// version is one of the two formats.
type version struct {
	signature string
	readBlock func(content core.Content, start int64) (block, outcome)
	// solidMain is the main header of a solid archive in one volume.
	solidMain string
}

var (
	rar4 = &version{signature4, readBlock4, "\x3b\xd0\x73\x08\x00\x0d\x00\x00\x00\x00\x00\x00\x00"}
	rar5 = &version{signature5, readBlock5, "\xdc\xde\x5e\x35\x03\x01\x00\x04"}
)
