package sevenzip

import (
	"bytes"
	"errors"
	"hash/crc32"
	"io"
	"slices"

	"sherd/core"
	"sherd/formats/internal/runreader"
	"sherd/formats/internal/threshold"
	"sherd/formats/internal/unpack"
)

var errCRC = errors.New("member fails its CRC")

func (v *validator) checkFolder(content core.Content, d *folder) error {
	if kind, opaque := d.opaque(); opaque {
		v.Add(content, d.extent(), kind)
		return nil
	}
	if err := v.decode(content, d, io.Discard); err != nil {
		return err
	}
	if !v.Hides && v.Doubt == "" {
		v.Confirmed = d.extent().End()
	}
	return nil
}

func (v *validator) decodeHeader(content core.Content, d *folder) ([]byte, error) {
	if d.size() > maxHeader {
		return nil, unpack.ErrLimit
	}
	var header bytes.Buffer
	err := v.decode(content, d, &header)
	return header.Bytes(), err
}

// decode unpacks a folder, and holds its members against their CRCs. Any error but ErrLimit has broken the verdict.
func (v *validator) decode(content core.Content, d *folder, out io.Writer) error {
	for _, c := range d.coders {
		v.output += c.cost()
		if v.output > unpack.Allowance(v.start.header.End()) {
			return unpack.ErrLimit
		}
	}
	readers := make([]*runreader.Reader, len(d.packed))
	for i, run := range d.packed {
		readers[i] = runreader.New(content, run)
	}
	err := runreader.Guard(readers, func() error {
		output, err := d.open(d.main, readers)
		if err != nil {
			return err
		}
		return v.checkMembers(d, output, out)
	})
	switch last := readers[len(readers)-1]; {
	case errors.Is(err, unpack.ErrLimit):
		return err
	case errors.Is(err, errCRC):
		v.Fail(max(last.At(), v.Confirmed), err.Error())
		return err
	case err != nil:
		v.Fail(max(last.At(), v.Confirmed), "packed data does not decode")
		return err
	case slices.ContainsFunc(readers, func(r *runreader.Reader) bool { return r.Left() > threshold.SevenZipUnreadBytes }):
		v.Doubt = "a packed stream goes on after its last member"
	}
	lacksCRC := func(m member) bool { return !m.defined && m.size > 0 }
	if slices.ContainsFunc(d.members, lacksCRC) || len(d.members) == 0 && d.size() > 0 {
		v.Doubt = "some data has no CRC"
	}
	return nil
}

func (v *validator) checkMembers(d *folder, output io.Reader, out io.Writer) error {
	const piece = 32 << 10
	buffer := make([]byte, min(d.size(), piece))
	for _, m := range d.members {
		crc := uint32(0)
		for left := m.size; left > 0; left -= piece {
			data := buffer[:min(left, piece)]
			if _, err := io.ReadFull(output, data); err != nil {
				return err
			}
			crc = crc32.Update(crc, crc32.IEEETable, data)
			if _, err := out.Write(data); err != nil {
				return err
			}
		}
		if m.defined && crc != m.crc {
			return errCRC
		}
	}
	v.Score += checkBits
	return nil
}

// open returns the output of one of the folder's coders.
func (d *folder) open(index int, packed []*runreader.Reader) (io.Reader, error) {
	c := d.coders[index]
	method, inputs := methods[c.method], make([]io.Reader, c.inputs)
	if c.inputs != max(method.inputs, 1) {
		return nil, errMalformed
	}
	for i := range inputs {
		source := d.sources[c.firstInput+i]
		if source == fromPacked {
			inputs[i] = packed[slices.Index(d.packedInputs, c.firstInput+i)]
			continue
		}
		input, err := d.open(source, packed)
		if err != nil {
			return nil, err
		}
		inputs[i] = input
	}
	output, err := method.open(c, inputs)
	return io.LimitReader(output, c.size), err
}
