package fileMirror

import (
	"bytes"
	"encoding/base64"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/klauspost/compress/gzip"

	"sherd/core"
)

// refusal is a kind of file that cannot be carved as it is. Most are recognised by their first sector.
type refusal struct {
	matches    func(head string) bool
	what, cure string
}

const gzipMagic = "\x1f\x8b\x08"

const viaQEMU = "convert it with `qemu-img convert -O raw IMAGE disk.raw`"

var (
	encryptedDMG = refusal{
		magicAt(0, "encrcdsa"), "an encrypted Apple disk image",
		"decrypt it on a Mac with `hdiutil convert IMAGE -format UDTO -o disk`, and carve disk.cdr",
	}
	compressedDMG = refusal{
		what: "a compressed Apple disk image (DMG)",
		cure: "convert it with `dmg2img IMAGE disk.raw`, or on a Mac with `hdiutil convert IMAGE -format UDTO -o disk`",
	}
)

// foreignContainers have magics that take in a version number where they would else be short enough to occur by chance.
var foreignContainers = []refusal{
	{
		magicAt(0, "EVF2\r\n\x81\x00"), "an Ex01 container",
		"convert it to raw or E01 with `ewfexport IMAGE`, or export it from EnCase",
	},
	{
		magicAt(0, "LVF\t\r\n\xff\x00", "LEF2\r\n\x81\x00"), "a logical evidence file (L01 or Lx01), not a disk",
		"export its files with `ewfexport -f files IMAGE`",
	},
	{
		magicAt(0, "ADCRYPT\x00"), "encrypted by FTK Imager (AD encryption)",
		"open it in FTK Imager with its password or certificate, and export it as a raw or E01 image without encryption",
	},
	{magicAt(0, "ADSEGMENTEDFILE\x00"), "a logical evidence file (AD1), not a disk", "export its files with FTK Imager"},
	{magicAt(0, "KDMV", "COWD", "# Disk DescriptorFile", "\xbe\xba\xfe\xca\x00\x00\x00\x00"), "a VMDK container", viaQEMU},
	{magicAt(0, "vhdxfile"), "a VHDX container", viaQEMU},
	{magicAt(0, "conectix"), "a dynamic VHD container", viaQEMU},
	{magicAt(64, "\x7f\x10\xda\xbe"), "a VDI container", viaQEMU},
	{magicAt(0, "QED\x00"), "a QED container", viaQEMU},
	{magicAt(0, "WithoutFreeSpace", "WithouFreSpacExt"), "a Parallels container", viaQEMU},
	{magicAt(0, "Bochs Virtual HD Image"), "a Bochs container", viaQEMU},
	{magicAt(0, "VMA\x00\x00\x00\x00\x01"), "a Proxmox backup (VMA)", "unpack its disks with `vma extract IMAGE FOLDER`"},
	encryptedDMG,
	{
		magicAt(0, "sprs\x00\x00\x00\x03"), "an Apple sparse image",
		"convert it on a Mac with `hdiutil convert IMAGE -format UDTO -o disk`, and carve disk.cdr",
	},
	{
		magicAt(0, "shdw\x00\x00\x00\x01"), "an Apple sparse image (ASIF)",
		"attach it on a Mac with `diskutil image attach --readOnly --noMount IMAGE`, and image that device",
	},
	{magicAt(0, "\x3a\xff\x26\xed\x01\x00"), "an Android sparse image", "convert it with `simg2img IMAGE disk.raw`"},
	{
		magicAt(0, "partclone-image"), "a Partclone image, as Clonezilla makes",
		"convert it with `partclone.restore --restore_raw_file -s IMAGE -o disk.raw`",
	},
	{magicAt(0, "\x00ntfsclone-image"), "an ntfsclone image", "convert it with `ntfsclone --restore-image -o disk.raw IMAGE`"},
	{magicAt(0, "MSWIM\x00\x00\x00"), "a Windows image (WIM or ESD), not a disk", "export its files with `7z x IMAGE`"},
	{magicAt(0, "AFF10\r\n\x00"), "an AFF container", "convert it with `affconvert -r IMAGE`"},
	{isAFF4, "an AFF4 container", "export its disk stream as a raw image with `aff4imager --export`"},
	{magicAt(0, gzipMagic), "compressed with gzip", "unpack it with `gzip -dc IMAGE > disk.raw`"},
	{magicAt(0, "\xfd7zXZ\x00"), "compressed with xz", "unpack it with `xz -dc IMAGE > disk.raw`"},
	{magicAt(0, "\x28\xb5\x2f\xfd"), "compressed with zstd", "unpack it with `zstd -dc IMAGE > disk.raw`"},
	{magicAt(0, "\x04\x22\x4d\x18"), "compressed with LZ4", "unpack it with `lz4 -dc IMAGE > disk.raw`"},
	{magicAt(0, "\x89LZO\x00\r\n\x1a\n"), "compressed with lzop", "unpack it with `lzop -dc IMAGE > disk.raw`"},
	{magicAt(4, "1AY&SY"), "compressed with bzip2", "unpack it with `bzip2 -dc IMAGE > disk.raw`"},
}

// bitLockerGUID marks a BitLocker To Go volume, whose boot sector otherwise poses as FAT.
const bitLockerGUID = "\x3b\xd6\x67\x49\x29\x2e\xd8\x4a\x83\x99\xf6\xa3\x39\xe3\xd0\x01"

var encryptedVolumes = []refusal{
	{
		magicAt(0, "LUKS\xba\xbe"), "an encrypted LUKS volume",
		"unlock it with `cryptsetup open --readonly VOLUME clear`, and carve /dev/mapper/clear",
	},
	{
		func(head string) bool { return magicAt(3, "-FVE-FS-")(head) || magicAt(424, bitLockerGUID)(head) },
		"an encrypted BitLocker volume",
		"unlock it with `cryptsetup open --type bitlk --readonly VOLUME clear` or dislocker, and carve the result",
	},
}

func (r refusal) error() error {
	return fmt.Errorf("is %s: %s; if it is a raw disk that only looks like one, give --raw", r.what, r.cure)
}

func refuse(kinds []refusal, head string) error {
	for _, kind := range kinds {
		if kind.matches(head) {
			return kind.error()
		}
	}
	return nil
}

// startsWithGzipFile tells a disk whose first file is gzip from a compressed image: it has whole sectors, and other
// data soon follows the stream.
func startsWithGzipFile(disk *io.SectionReader, head string) bool {
	const soon = 64 << 20
	if !strings.HasPrefix(head, gzipMagic) || disk.Size()%core.SectorSize != 0 {
		return false
	}
	stream, err := gzip.NewReader(io.NewSectionReader(disk, 0, disk.Size()))
	if err != nil {
		return false
	}
	_, err = io.CopyN(io.Discard, stream, soon)
	return err != nil && !errors.Is(err, io.EOF) && !errors.Is(err, io.ErrUnexpectedEOF) // the last is a copy that was cut short
}

func magicAt(offset int, magics ...string) func(head string) bool {
	return func(head string) bool {
		rest := head[min(offset, len(head)):]
		return slices.ContainsFunc(magics, func(magic string) bool { return strings.HasPrefix(rest, magic) })
	}
}

// isAFF4 tells an AFF4 volume from other ZIP files by the name of its first member.
func isAFF4(head string) bool {
	const nameOffset = 30
	isOwnName := magicAt(nameOffset, "container.description", "information.turtle", "aff4%3A", "aff4:")
	return strings.HasPrefix(head, "PK\x03\x04") && (isOwnName(head) || strings.Contains(head, "aff4://"))
}

// refuseByTrailer refuses Apple's disk images, which tell what they are only at their end. The layouts are
// those of Joachim Metz's "Mac OS disk image types".
func refuseByTrailer(disk *io.SectionReader) error {
	const trailerSize = 512
	trailer := readPart(disk, uint64(disk.Size()-trailerSize), trailerSize)
	switch {
	case bytes.HasSuffix(trailer, []byte("cdsaencr")):
		return encryptedDMG.error()
	case bytes.HasPrefix(trailer, []byte("koly\x00\x00\x00\x04")) &&
		slices.ContainsFunc(dmgTables(disk, trailer), listsCompressedData):
		return compressedDMG.error()
	}
	return nil
}

// dmgTables returns the block tables that a trailer points to, each without its signature. A raw disk that merely ends
// with a DMG file has none, since the offsets count from that file's start.
func dmgTables(disk *io.SectionReader, trailer []byte) [][]byte {
	const resourceForkField, propertyListField = 40, 216
	part := func(field int) []byte {
		return readPart(disk, binary.BigEndian.Uint64(trailer[field:]), binary.BigEndian.Uint64(trailer[field+8:]))
	}
	resources := part(resourceForkField)
	if list := part(propertyListField); bytes.HasPrefix(list, []byte("<?xml")) {
		resources = nil
		for _, element := range bytes.Split(list, []byte("<data>"))[1:] {
			text, _, _ := bytes.Cut(element, []byte("</data>"))
			resources, _ = base64.StdEncoding.AppendDecode(resources, bytes.Join(bytes.Fields(text), nil))
		}
	}
	return bytes.Split(resources, []byte("mish\x00\x00\x00\x01"))[1:]
}

func listsCompressedData(table []byte) bool {
	const entriesAt, entrySize = 196, 40
	const firstCodec, endOfTable = 0x80000004, 0xffffffff // ADC, then zlib, bzip2, LZFSE and LZMA
	for at := entriesAt; at+entrySize <= len(table); at += entrySize {
		if kind := binary.BigEndian.Uint32(table[at:]); kind >= firstCodec {
			return kind != endOfTable
		}
	}
	return false
}

// readPart returns nil unless the disk has all of the bytes. It cuts a long part, whose start shows compression too.
func readPart(disk *io.SectionReader, offset, length uint64) []byte {
	const longest = 8 << 20
	if size := uint64(disk.Size()); offset > size || length > size-offset {
		return nil
	}
	part := make([]byte, min(length, longest))
	if n, _ := disk.ReadAt(part, int64(offset)); n < len(part) {
		return nil
	}
	return part
}
