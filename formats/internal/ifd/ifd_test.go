package ifd

import (
	"encoding/binary"
	"slices"
	"testing"

	"sherd/formats/internal/guest"
)

const short, long, width, latitude = 3, 4, 256, 2

var dialects = map[string]Dialect{
	"little": NewDialect('I', 0), "big": NewDialect('M', 0), "maker note": NewDialect('M', 10),
	"little BigTIFF": {Order: binary.LittleEndian, Word: 8}, "big BigTIFF": {Order: binary.BigEndian, Word: 8},
}

// numbers writes integers of one size.
func numbers(d Dialect, size int64, values ...int64) (data []byte) {
	for _, value := range values {
		field := binary.LittleEndian.AppendUint64(nil, uint64(value))[:size]
		if d.Order == binary.BigEndian {
			slices.Reverse(field)
		}
		data = append(data, field...)
	}
	return data
}

func entry(d Dialect, tag Tag, kind, count int64, word []byte) []byte {
	padding := make([]byte, d.Word-int64(len(word)))
	return slices.Concat(numbers(d, 2, int64(tag), kind), numbers(d, d.Word, count), word, padding)
}

// photo returns a header, and a directory with two widths, a make, a link to GPS data and an entry of no known type.
func photo(d Dialect) []byte {
	const gpsAt, makeAt, latitudeAt, nextAt = 200, 300, 320, 400
	word := func(value int64) []byte { return numbers(d, d.Word, value) }
	data := make([]byte, d.Base+nextAt)
	file := data[d.Base:]
	copy(file[d.Word:], slices.Concat(word(d.HeaderSize()), numbers(d, d.CountSize(), 5),
		entry(d, width, short, 1, numbers(d, 2, 320)), entry(d, width, short, 2, numbers(d, 2, 640, 480)),
		entry(d, Make, ASCII, 10, word(makeAt)), entry(d, GPS, long, 1, numbers(d, 4, gpsAt)),
		entry(d, MakerNote, 99, 1, word(7)), word(nextAt)))
	copy(file[gpsAt:], slices.Concat(numbers(d, d.CountSize(), 1), entry(d, latitude, Rational, 3, word(latitudeAt))))
	copy(file[makeAt:], "NIKON INC\x00")
	copy(file[latitudeAt:], numbers(d, 4, 51, 1, 30, 1, 25, 2))
	return data
}

func TestValuesAreReadInEveryDialect(t *testing.T) {
	for name, d := range dialects {
		content := guest.Bytes(photo(d))
		dir := d.Table(content, d.First(content)).Parse()
		if len(dir.Fields) != 3 || dir.Malformed != 1 || dir.Next != 400 || dir.End != d.Base+310 {
			t.Errorf("%s: got %+v", name, dir)
		}
		got := []int64{
			dir.Value(content, width, 1), dir.Item(content, width, 1), dir.Item(content, width, 2), dir.Value(content, Exif, 9),
		}
		if !slices.Equal(got, []int64{640, 480, 0, 9}) {
			t.Errorf("%s: the integers are %v", name, got)
		}
		if !dir.StartsWith(content, Make, "Nikon") || dir.StartsWith(content, Make, "Sony") {
			t.Errorf("%s: the make is %q", name, dir.Head(content, Make, 99))
		}
		gps := d.Table(content, dir.Value(content, GPS, 0)).Parse()
		if got := gps.Ratios(content, latitude, 9); !slices.Equal(got, []float64{51, 30, 12.5}) {
			t.Errorf("%s: the latitude is %v", name, got)
		}
	}
}

func TestFindTakesTheFirstEntryWhateverItsType(t *testing.T) {
	for name, d := range dialects {
		content := guest.Bytes(photo(d))
		table := d.Table(content, d.First(content))
		if got := table.Find(width); got.Count != 1 || got.At != table.Offset+d.CountSize() {
			t.Errorf("%s: the width is %+v", name, got)
		}
		if got := table.Find(MakerNote); got.Word != 7 || got.Length != 0 {
			t.Errorf("%s: the entry of no known type is %+v", name, got)
		}
		if got := table.Find(Exif); got != (Entry{}) {
			t.Errorf("%s: an absent tag is %+v", name, got)
		}
	}
}

func TestLinksAreFollowed(t *testing.T) {
	for name, d := range dialects {
		content := guest.Bytes(photo(d))
		table := d.Table(content, d.First(content))
		if got := table.Child(GPS).Find(latitude); d.Word == 4 && got.Offset != d.Base+320 {
			t.Errorf("%s: the latitude is %+v", name, got)
		}
		if got := table.Bytes(table.Find(Make).Word, 5); string(got) != "NIKON" || table.Bytes(0, 5) != nil {
			t.Errorf("%s: the make is %q, or there are bytes at zero", name, got)
		}
		if got := table.Sibling(); got.Offset != d.Base+400 || got.Count != 0 {
			t.Errorf("%s: the next table is at %+v", name, got.Run)
		}
	}
}

func TestOnlyATIFFHeaderOpens(t *testing.T) {
	data := photo(dialects["big"])
	for magic, want := range map[string]int64{Big: 5, Big64: 0, "MM\x00\x00": 0} {
		copy(data, magic)
		if first := Open(guest.Bytes(data)); first.Count != want || first.Child(Exif).Count != 0 {
			t.Errorf("%q gives %d entries", magic, first.Count)
		}
	}
}

func TestTableThatIsCutOffYieldsItsWholeEntries(t *testing.T) {
	for name, d := range dialects {
		data := photo(d)
		start := d.Base + d.HeaderSize() + d.CountSize()
		for size := range d.Table(guest.Bytes(data), d.HeaderSize()).End() {
			table := d.Table(guest.Bytes(data[:size]), d.HeaderSize())
			got := int64(len(slices.Collect(table.Entries())))
			if got != max(size-start, 0)/d.entrySize() || table.End() <= size || table.Next() != 0 {
				t.Fatalf("%s in %d bytes: %d entries in %+v", name, size, got, table.Run)
			}
		}
	}
}

func FuzzTable(f *testing.F) {
	for _, d := range dialects {
		f.Add(photo(d)[d.Base:], d.Order == binary.BigEndian, d.Word == 8)
	}
	f.Fuzz(func(t *testing.T, data []byte, bigEndian, wide bool) {
		d, content := dialects["little"], guest.Bytes(data)
		if bigEndian {
			d.Order = binary.BigEndian
		}
		if wide {
			d.Word = 8
		}
		table := d.Table(content, d.First(content))
		dir := table.Parse()
		for tag, e := range dir.Fields {
			if e.At+d.entrySize() > min(table.End(), content.Len()) || e.Offset < 0 || e.Length < 0 || e.End() > dir.End {
				t.Fatalf("%+v in a table at %+v whose values end at %d", e, table.Run, dir.End)
			}
			if dir.Item(content, tag, max(e.Count-1, 0)) < 0 || len(dir.Ratios(content, tag, 3)) > 3 {
				t.Fatalf("%+v has a negative value, or too many", e)
			}
		}
	})
}
