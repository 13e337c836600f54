package zip

import (
	stock "archive/zip"
	"bytes"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"sherd/core"
	"sherd/fixtures/conformance"
	"sherd/fixtures/samples"
	"sherd/fixtures/testenv"
	"sherd/formats/internal/formattest"
)

var files = samples.Of("zip", 1)

func sample(name string) []byte {
	return slices.Clone(files[slices.IndexFunc(files, func(s samples.Sample) bool { return s.Name == name })].Data)
}

func validate(data []byte) core.Verdict { return conformance.Validate(Format(), data) }

func inOnePiece(data []byte) core.Content {
	return core.NewBlockvector(core.MemoryImage(data), core.Run{Length: int64(len(data))})
}

func must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

// part is a member for archive/zip to write. Data for a method that it lacks, or marked encrypted, goes in as it is.
type part struct {
	header stock.FileHeader
	data   []byte
}

func deflated(name string, data []byte) part {
	return part{stock.FileHeader{Name: name, Method: stock.Deflate}, data}
}

func archive(tb testing.TB, comment string, parts ...part) []byte {
	tb.Helper()
	var out bytes.Buffer
	w := stock.NewWriter(&out)
	for _, p := range parts {
		create := w.CreateHeader
		if p.header.Method > stock.Deflate || p.header.Flags&flagEncrypted != 0 {
			create, p.header.CompressedSize64 = w.CreateRaw, uint64(len(p.data))
		}
		member, err := create(&p.header)
		must(tb, err)
		_, err = member.Write(p.data)
		must(tb, err)
	}
	must(tb, w.SetComment(comment))
	must(tb, w.Close())
	return out.Bytes()
}

func manyMembers(tb testing.TB, n int) []byte {
	parts := make([]part, n)
	for i := range parts {
		parts[i] = storedPart(strconv.Itoa(i), []byte("x"))
	}
	return archive(tb, "", parts...)
}

func wantWhole(t *testing.T, data []byte, evidence core.Evidence) core.Verdict {
	t.Helper()
	got := formattest.WantWhole(t, Format(), data, []byte("slack"))
	if got.Evidence != evidence {
		t.Errorf("a whole archive of %d bytes got %+v", len(data), got)
	}
	return got
}

func TestConformance(t *testing.T) { conformance.Check(t, Format(), files) }

func FuzzValidator(f *testing.F) { conformance.Fuzz(f, Format(), files[1:]) }

func TestSamplesOpenWithArchiveZip(t *testing.T) {
	for _, file := range files {
		r, err := stock.NewReader(bytes.NewReader(file.Data), int64(len(file.Data)))
		must(t, err)
		for _, member := range r.File {
			if member.Flags&flagEncrypted == 0 {
				data, err := member.Open()
				must(t, err)
				_, err = io.Copy(io.Discard, data)
				must(t, err)
			}
		}
	}
}

func TestInfoZIP(t *testing.T) {
	zip, dir := testenv.Tool(t, "zip", "zip"), t.TempDir()
	must(t, os.MkdirAll(filepath.Join(dir, "in", "folder"), 0o700))
	text := bytes.Repeat([]byte("rim sherd\n"), 300)
	members := map[string][]byte{"text": text, "empty": nil, "inner.zip": sample("descriptors")}
	for name, data := range members {
		must(t, os.WriteFile(filepath.Join(dir, "in", name), data, 0o600))
	}
	for options, evidence := range map[string]core.Evidence{
		"-9": core.ByChecksum, "-0": core.ByChecksum, "-fz": core.ByChecksum, "-fz -0": core.ByChecksum, "-fd": core.ByChecksum,
		"-P secret": core.ByStructure, "-P secret -0 -fz": core.ByStructure, "-Z bzip2": core.ByChecksum,
	} {
		t.Run(options, func(t *testing.T) {
			path := filepath.Join(t.TempDir(), "out.zip")
			for _, target := range []string{path, "-"} {
				command := exec.CommandContext(t.Context(), zip, append(strings.Fields(options), "-qr", target, "in")...)
				command.Dir = dir
				data, err := command.Output()
				if err == nil && target == path {
					data, err = os.ReadFile(path)
				}
				must(t, err)
				wantWhole(t, data, evidence)
			}
		})
	}
}

func TestKindIsNamedInAnyMemberOrder(t *testing.T) {
	for list, want := range map[string]string{
		"word/document.xml [Content_Types].xml word/embeddings/xl/workbook.xml": "docx",
		"word/document.xml notes.txt":                                           "zip",
		"META-INF/MANIFEST.MF classes.dex AndroidManifest.xml":                  "apk",
		"AndroidManifest.xml classes.jar":                                       "zip",
		"content.xml mimetype":                                                  "ods",
	} {
		var parts []part
		for name := range strings.FieldsSeq(list) {
			parts = append(parts, deflated(name, []byte(openDocument+"spreadsheet")))
		}
		for range 2 {
			if format := Format(); format.Extension(validate(archive(t, "", parts...))) != want {
				t.Errorf("%s is not named %s", list, want)
			}
			slices.Reverse(parts)
		}
	}
}

func TestEmptyArchive(t *testing.T) { wantWhole(t, archive(t, ""), core.ByStructure) }

func TestMoreMembersThanSixteenBitsCount(t *testing.T) {
	wantWhole(t, manyMembers(t, 70000), core.ByChecksum)
}

func TestSigningBlockWhoseSizeStartsWithZero(t *testing.T) {
	data := archive(t, "", deflated("classes.dex", []byte("code")))
	start := bytes.Index(data, []byte(directoryHeader))
	size := le.AppendUint64(nil, 512)
	block := slices.Concat(make([]byte, 9), size, le.AppendUint64(nil, 480), make([]byte, 480), size, []byte(signingMagic))
	data = slices.Insert(data, start, block...)
	le.PutUint32(data[len(data)-6:], uint32(start+len(block)))
	wantWhole(t, data, core.ByChecksum)
}

func BenchmarkValidator(b *testing.B) {
	for name, data := range map[string][]byte{
		"deflated":       sample("ordinary"),
		"unsized stored": archive(b, "", storedPart("a", bytes.Repeat(sample("ordinary"), 20))),
		"tiny members":   manyMembers(b, 10000),
	} {
		b.Run(name, func(b *testing.B) {
			b.SetBytes(int64(len(data)))
			for b.Loop() {
				validate(data)
			}
		})
	}
}

// BenchmarkTrial forks inside a deflate stream and feeds the fork a wrong block.
func BenchmarkTrial(b *testing.B) {
	data, parent := sample("ordinary"), Format().NewValidator()
	parent.Feed(inOnePiece(data[:40960]))
	trial := inOnePiece(slices.Concat(data[:40960], data[8192:][:4096]))
	for b.Loop() {
		parent.Fork().Feed(trial)
	}
}
