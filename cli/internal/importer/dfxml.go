package importer

import (
	"bytes"
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"sherd/core"
)

type fileObject struct {
	Size        *int64    `xml:"filesize"`
	Alloc       string    `xml:"alloc"`
	AllocInode  string    `xml:"alloc_inode"`
	Unallocated string    `xml:"unalloc"`
	Status      string    `xml:"status"` // sherd's own
	RunLists    []runList `xml:"byte_runs"`
}

type runList struct {
	Facet string    `xml:"facet,attr"`
	Runs  []byteRun `xml:"byte_run"`
	Older []byteRun `xml:"run"` // the name in early versions of DFXML
}

type byteRun struct {
	Offset *int64  `xml:"img_offset,attr"`
	Length *int64  `xml:"len,attr"`
	Fill   *string `xml:"fill,attr"`
	Type   string  `xml:"type,attr"`
	// Uncompressed takes the place of Length in a compressed NTFS file. Despite its name it counts the clusters that lie
	// at Offset: those that compression saved follow as runs without an offset.
	Uncompressed *int64 `xml:"uncompressed_len,attr"`
}

// takesNoBlocks reports a hole, or data inside the file's NTFS record. fiwalk puts the latter at the volume's start.
func (r byteRun) takesNoBlocks() bool {
	return r.Fill != nil || r.Offset == nil && r.Uncompressed != nil || r.Type == "resident"
}

// readDFXML reads every fileobject. Runs outside one, such as those of PhotoRec's volume, are no files.
func (r *Report) readDFXML(text []byte) error {
	decoder := newXMLDecoder(text)
	var leftOut leftOut
	for root := true; ; {
		token, err := decoder.Token()
		if element, ok := token.(xml.StartElement); ok {
			switch name := element.Name.Local; {
			case root && name != "dfxml" && name != "fiwalk":
				return fmt.Errorf("the XML has the root %.40q, so it is not DFXML: name the report.xml that the tool wrote", name)
			case name == "image_size":
				err = decoder.DecodeElement(&r.ImageSize, &element)
			case name == "fileobject":
				var file fileObject
				err = decoder.DecodeElement(&file, &element)
				if err == nil {
					err = r.addFileObject(&file, &leftOut)
				}
			}
			root = false
		}
		if err == nil {
			continue
		}
		syntax, _ := errors.AsType[*xml.SyntaxError](err)
		if !root && syntax != nil && strings.HasPrefix(syntax.Msg, "unexpected EOF") {
			r.warnCutShort()
		} else if root || !errors.Is(err, io.EOF) {
			line, _ := decoder.InputPos()
			return fmt.Errorf("the DFXML is broken near line %d (%w): have the tool write it again", line, err)
		}
		r.warn(leftOut.deleted, "deleted files stay uncovered, since their blocks may hold other data by now")
		r.warn(leftOut.promising, "PROMISING files stay uncovered")
		r.warn(leftOut.unplaced, "runs without img_offset and len stay uncovered")
		return nil
	}
}

// leftOut counts files by the reason why they are not covered.
type leftOut struct{ deleted, promising, unplaced int }

func (r *Report) addFileObject(file *fileObject, leftOut *leftOut) error {
	switch {
	case file.Unallocated == "1" || file.Alloc == "0" || file.AllocInode == "0":
		leftOut.deleted++
		return nil
	case file.Status == "PROMISING":
		leftOut.promising++
		return nil
	}
	var runs []core.Run
	unplaced := 0
	for _, list := range file.RunLists {
		for _, run := range slices.Concat(list.Runs, list.Older) {
			run.Length = cmp.Or(run.Length, run.Uncompressed)
			switch {
			case run.takesNoBlocks():
			case list.Facet != "" && list.Facet != "data": // the inode or the name
			case run.Offset == nil || run.Length == nil:
				unplaced = 1
			case *run.Offset < 0 || *run.Length < 0 || *run.Length > math.MaxInt64-*run.Offset:
				return fmt.Errorf("no image has a run of %d bytes at %d", *run.Length, *run.Offset)
			default:
				runs = append(runs, core.Run{Offset: *run.Offset, Length: *run.Length})
			}
		}
	}
	leftOut.unplaced += unplaced
	// PhotoRec rounds len up to the block size that it guessed, which may be so large that it takes in other files.
	size := int64(math.MaxInt64)
	if file.Size != nil {
		size = *file.Size
	}
	r.add(size, runs...)
	return nil
}

// newXMLDecoder is lenient about text, because tools copy file names from the evidence without escaping them.
func newXMLDecoder(text []byte) *xml.Decoder {
	decoder := xml.NewDecoder(bytes.NewReader(bytes.Map(func(r rune) rune {
		if r < ' ' && r != '\n' && r != '\t' || r == 0xFFFE || r == 0xFFFF {
			return '?'
		}
		return r
	}, text)))
	decoder.Strict = false
	decoder.CharsetReader = func(_ string, decoded io.Reader) (io.Reader, error) { return decoded, nil }
	return decoder
}
