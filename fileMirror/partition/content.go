package partition

import (
	"fmt"

	"sherd/core"
)

// Content names what a partition holds, by a signature near its start. It is empty if that is unknown.
type Content string

const (
	bitLocker Content = "BitLocker"
	luks      Content = "LUKS"
)

// signatures are tried in order, since BitLocker To Go also looks like FAT.
var signatures = []struct {
	content Content
	at      int64
	magic   string
}{
	{luks, 0, "LUKS\xba\xbe"},
	{bitLocker, 3, "-FVE-FS-"},
	{bitLocker, 424, "\x3b\xd6\x67\x49\x29\x2e\xd8\x4a\x83\x99\xf6\xa3\x39\xe3\xd0\x01"},
	{"NTFS", 3, "NTFS    "},
	{"exFAT", 3, "EXFAT   "},
	{"FAT", 54, "FAT"},
	{"FAT", 82, "FAT32"},
	{"XFS", 0, "XFSB"},
	{"ext", 1080, "\x53\xef"},
}

func contentAt(image core.Image, offset int64) Content {
	for _, s := range signatures {
		if string(bytesAt(image, offset+s.at, int64(len(s.magic)))) == s.magic {
			return s.content
		}
	}
	return ""
}

// Locked returns, for an encrypted partition, an error that says how to unlock it.
func (p Partition) Locked() error {
	kind, locked := map[Content]string{luks: "luks", bitLocker: "bitlk"}[p.Content]
	if !locked {
		return nil
	}
	return fmt.Errorf("partition %d is encrypted with %s, so its files cannot be carved: attach the raw image with "+
		"'losetup --read-only --find --show --offset %d --sizelimit %d IMAGE', unlock that with "+
		"'cryptsetup open --readonly --type %s /dev/loopN clear', and carve /dev/mapper/clear",
		p.Number, p.Content, p.Offset, p.Length, kind)
}
