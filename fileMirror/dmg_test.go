package fileMirror

import (
	"bytes"
	"compress/zlib"
	"encoding/base64"
	"encoding/binary"
	"io"
	"os"
	"slices"
	"testing"
)

const storedChunk, zlibChunk, bzip2Chunk = 1, 0x80000005, 0x80000006

// dmg returns an image of one chunk of 8 sectors, with its table in a property list or, as of old, in a resource fork.
func dmg(kind uint32, chunk []byte, resourceFork bool) []byte {
	be := binary.BigEndian
	table := make([]byte, 204+2*40)
	copy(table, "mish\x00\x00\x00\x01")
	table[23], table[203], table[204+23] = 8, 2, 8
	be.PutUint32(table[204:], kind)
	be.PutUint64(table[204+32:], uint64(len(chunk)))
	be.PutUint32(table[244:], 0xffffffff)
	text := base64.StdEncoding.EncodeToString(table)
	field, index := 216, []byte(`<?xml version="1.0"?><plist version="1.0"><dict><key>resource-fork</key><dict><key>blkx</key>`+
		"<array><dict><key>Data</key><data>\n\t"+text[:52]+"\n\t"+text[52:]+"\n\t</data></dict></array></dict></dict></plist>")
	if resourceFork {
		size := be.AppendUint32(nil, uint32(len(table)))
		field = 40
		index = slices.Concat(be.AppendUint64(nil, 16<<32), be.AppendUint64(nil, uint64(4+len(table))<<32), size, table)
	}
	trailer := make([]byte, 512)
	copy(trailer, "koly\x00\x00\x00\x04\x00\x00\x02\x00")
	be.PutUint64(trailer[32:], uint64(len(chunk)))
	be.PutUint64(trailer[field:], uint64(len(chunk)))
	be.PutUint64(trailer[field+8:], uint64(len(index)))
	be.PutUint64(trailer[492:], 8)
	return slices.Concat(chunk, index, trailer)
}

func TestOnlyACompressedOrEncryptedDMGIsRefused(t *testing.T) {
	disk := rawDisk(t)[:4096]
	var packed bytes.Buffer
	writer := zlib.NewWriter(&packed)
	if _, err := writer.Write(disk); err != nil || writer.Close() != nil {
		t.Fatal(err)
	}
	for _, resourceFork := range []bool{false, true} {
		compressed := dmg(zlibChunk, packed.Bytes(), resourceFork)
		saveAs(t, "disk", compressed)
		runTool(t, "qemu-utils", "qemu-img convert -f dmg -O raw disk twin")
		if twin, _ := os.ReadFile("twin"); !bytes.Equal(twin, disk) {
			t.Fatal("QEMU reads another disk from the sample")
		}
		expectRefusal(t, "disk", Options{}, "dmg2img")
		openEvidence(t, "disk", Options{Raw: true})
		for _, carvable := range [][]byte{dmg(storedChunk, disk, resourceFork), slices.Concat(disk, compressed)} {
			saveAs(t, "disk", carvable)
			openEvidence(t, "disk", Options{})
		}
	}
	saveAs(t, "disk", dmg(bzip2Chunk, []byte("BZh91AY&SY"), false))
	expectRefusal(t, "disk", Options{}, "dmg2img")
	saveAs(t, "disk", slices.Concat(disk, []byte("cdsaencr")))
	expectRefusal(t, "disk", Options{}, "encrypted")
}

func FuzzRefuseByTrailer(f *testing.F) {
	f.Add(dmg(zlibChunk, nil, false))
	f.Add(dmg(storedChunk, nil, true))
	f.Fuzz(func(t *testing.T, file []byte) {
		err := refuseByTrailer(io.NewSectionReader(bytes.NewReader(file), 0, int64(len(file))))
		if err != nil && !bytes.Contains(file, []byte("koly")) && !bytes.Contains(file, []byte("cdsaencr")) {
			t.Error(err)
		}
	})
}
