package gzip

import (
	"slices"
	"strings"

	"sherd/core"
	"sherd/formats/internal/inflate"
	"sherd/formats/internal/threshold"
	"sherd/formats/internal/unpack"
)

// Nothing marks a member as the last (section 2.2). But files start on sectors, so a member that follows another
// inside a sector belongs to the same file, and only one that starts on a sector may be a file of its own.

// lookPastMember decides whether the file goes on.
func (v *validator) lookPastMember(content core.Content) bool {
	next := content.Bytes(v.at, int(min(content.Len()-v.at, fixedLength)))
	inSector := int(-v.at & (core.SectorSize - 1)) // how many of those bytes cannot be from another fragment
	agreed := 0
	for agreed < min(len(next), len(magic)) && next[agreed] == magic[agreed] {
		agreed++
	}
	follows, inBGZF := agreed == len(magic), v.header.blockSize != 0
	switch {
	case len(next) < fixedLength && (follows || agreed == len(next)) && !content.Ended():
		return false
	case inBGZF && v.size == 0 && (inSector == 0 || !follows): // the end marker
	case follows && (inSector > 0 || inBGZF):
		v.stage = atHeader
		return true
	case follows && v.members == 1:
		v.Suspect("another member starts on the next sector, and may belong to this file")
	case follows:
		sameStyle := len(next) == fixedLength && v.header.style == [3]byte{next[3], next[8], next[9]}
		if v.members < threshold.GzipManyMembers || !sameStyle {
			v.Suspect("a member starts on a sector, and may be another file")
		}
		v.stage = atHeader
		return true
	case inSector > 0 && agreed >= inSector:
		return v.Fail(v.at+int64(min(agreed+1, len(next))), "the next member's header breaks off")
	case inBGZF:
		v.Suspect("the BGZF end marker is missing")
	case v.members > 1 && v.at%core.SectorSize <= threshold.GzipLuckyBytes && v.at > core.SectorSize/2:
		v.Suspect("the last of several members ends at a sector boundary, so more may lie elsewhere")
	}
	if inBGZF && !v.opening.startsBGZF() {
		v.Suspect("nothing shows that the first BGZF block is the start of a file")
	}
	return v.Finish(content, v.at, core.ByChecksum)
}

const (
	tarMagic, tarMagicOffset = "ustar", 257
	bamMagic                 = "BAM\x01"
)

// opening is the first bytes of the output.
type opening [tarMagicOffset + len(tarMagic)]byte

func (o *opening) extension() string {
	switch {
	case string(o[tarMagicOffset:]) == tarMagic:
		return "tgz"
	case string(o[:len(bamMagic)]) == bamMagic:
		return "bam"
	}
	return ""
}

// startsBGZF reports the start of one of the formats that are kept in BGZF.
func (o *opening) startsBGZF() bool {
	text := string(o[:])
	lines := strings.SplitN(text, "\n", 4)
	fastq := text[0] == '@' && len(lines) > 2 && strings.HasPrefix(lines[2], "+")
	fasta := text[0] == '>' && len(lines) > 1 && lines[1] != "" && strings.Trim(lines[1], "ACGTUNacgtun\r\x00") == ""
	marks := []string{"BCF\x02", "TBI\x01", "CSI\x01", "@HD\t", "##fileformat", "##gff-version", "#CHROM", "#chrom"}
	marked := slices.ContainsFunc(marks, func(mark string) bool { return strings.HasPrefix(text, mark) })
	return o.extension() != "" || fastq || fasta || marked
}

// extent goes from member to member. BGZF blocks state their lengths. Any other member must still inflate to its end.
func extent(content core.Content) (int64, bool) {
	var inflated int64
	for at := int64(0); ; {
		h, flaw, whole := readHeader(content, at)
		if !whole || flaw != "" {
			return 0, false
		}
		end, ok := at+h.blockSize, true
		if h.blockSize == 0 {
			end, ok = memberEnd(content, h.dataStart, &inflated)
		}
		trailer := content.Bytes(end-trailerLength, trailerLength)
		if !ok || trailer == nil {
			return 0, false
		}
		follows := string(content.Bytes(end, len(magic))) == magic
		ends := !follows || end%core.SectorSize == 0
		if h.blockSize != 0 {
			ends = ends && h.blockSize <= longestEndMarker && le.Uint64(trailer) == 0
		}
		if ends {
			return end, true
		}
		at = end
	}
}

// longestEndMarker bounds the empty block that ends a BGZF file, which usually has 28 bytes.
const longestEndMarker = 64

// memberEnd inflates a member, and takes its end for true if the trailer gives about its size. Decoding falls
// into step again soon after a wrong bit, and gains or loses no more than some long matches on the way.
func memberEnd(content core.Content, at int64, inflated *int64) (int64, bool) {
	const mostSlip = 2 << 10
	decoder, before := inflate.New(), *inflated
	defer decoder.Release()
	state := inflate.NeedsInput
	for state == inflate.NeedsInput && at < content.Len() {
		var used int
		used, state = decoder.Feed(content.Span(at), func(out []byte) bool {
			*inflated += int64(len(out))
			return *inflated <= unpack.Allowance(at)
		})
		at += int64(used)
	}
	trailer := content.Bytes(at, trailerLength)
	if state != inflate.Done || trailer == nil {
		return 0, false
	}
	declared := le.Uint32(trailer[4:])
	slip := int64(int32(declared - uint32(*inflated-before)))
	return at + trailerLength, slip == 0 || declared > mostSlip && max(slip, -slip) <= mostSlip
}
