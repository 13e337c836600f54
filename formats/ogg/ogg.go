// Package ogg validates Ogg physical bitstreams. Section numbers are those of RFC 3533.
package ogg

import "sherd/core"

// Format declares Ogg to the engine.
func Format() core.Format {
	return core.Format{
		Name:        "ogg",
		Description: "Ogg with Vorbis, Opus, Theora, FLAC or Speex, multiplexed or chained",
		Extensions:  []string{"ogg", "spx", "oga", "opus", "ogv"},
		Checks: "every page's CRC-32, serial and sequence number; packets across pages; " +
			"the first and last page of every stream",
		Limits: []string{
			"Packets are not decoded, and no checksum covers a closing ID3v1 tag.",
			"A file is PROMISING if a stream lacks its last page or skips page numbers, as captures of broadcasts do.",
			"A chain whose next link starts exactly on a sector boundary cannot be told from two files, and is recovered as two.",
			"If files can share a serial number, a join in the codec headers or a page's first 26 bytes leaves a file PROMISING.",
			"Two files with one serial number can still be spliced there: if their pieces lie side by side, " +
				"or if the number looks random and no page number is left of both.",
			"Three breaks in one page are not solved, nor two in the last page or in one whose header is broken.",
			"A piece that holds no page header is sought among the nearest 2^18 blocks at most, " +
				"which leaves out those in unbroken pages.",
			"A damaged file is measured across lost page headers only if its serial number looks random, and across 1 MiB at " +
				"most.",
			"A link may multiplex 256 streams, and a file may hold 64 GiB.",
		},
		MaxSize:       64 << 30,
		Headers:       []core.Signature{{Literal: capturePattern + "\x00\x02"}},
		NewValidator:  func() core.Validator { return &validator{} },
		ValidateBlock: checksumBlock,
		Extent:        extent,
		Plan:          plan,
	}
}

// codec is known by how its first packet starts.
type codec struct{ mark, extension string }

// Of the codecs that a file holds, the last gives its extension. Unknown ones count as the first.
var codecs = []codec{
	{"\x01vorbis", "ogg"},
	{"Speex   ", "spx"},
	{"\x7fFLAC", "oga"},
	{"OpusHead", "opus"},
	{"\x80theora", "ogv"},
}
