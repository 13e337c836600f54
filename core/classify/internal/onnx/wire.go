package onnx

import (
	"encoding/binary"
	"math"

	"google.golang.org/protobuf/encoding/protowire"
)

// field is one field of a protobuf message.
type field struct {
	kind   protowire.Type
	scalar uint64
	bytes  []byte
}

// message is the fields of a protobuf message by their number. Those of one number are in order.
type message map[protowire.Number][]field

// decoder keeps the first error, so that the reader can go on with empty messages and check once.
type decoder struct{ err error }

func (d *decoder) ok(n int) bool {
	if n < 0 && d.err == nil {
		d.err = protowire.ParseError(n)
	}
	return n >= 0
}

func (d *decoder) message(b []byte) message {
	m := message{}
	for len(b) > 0 {
		number, kind, n := protowire.ConsumeTag(b)
		if !d.ok(n) {
			return nil
		}
		b = b[n:]
		f := field{kind: kind}
		switch kind {
		case protowire.VarintType:
			f.scalar, n = protowire.ConsumeVarint(b)
		case protowire.BytesType:
			f.bytes, n = protowire.ConsumeBytes(b)
		default:
			n = protowire.ConsumeFieldValue(number, kind, b)
			f.bytes = b[:max(n, 0)]
		}
		if !d.ok(n) {
			return nil
		}
		m[number] = append(m[number], f)
		b = b[n:]
	}
	return m
}

func (d *decoder) child(m message, number protowire.Number) message {
	return d.message(m.last(number).bytes)
}

func (d *decoder) children(m message, number protowire.Number) (all []message) {
	for _, f := range m[number] {
		all = append(all, d.message(f.bytes))
	}
	return all
}

// integers reads a repeated field, packed or not.
func (d *decoder) integers(m message, number protowire.Number) (all []uint64) {
	for _, f := range m[number] {
		if f.kind == protowire.VarintType {
			all = append(all, f.scalar)
		}
		for b := f.bytes; len(b) > 0; {
			value, n := protowire.ConsumeVarint(b)
			if !d.ok(n) {
				return nil
			}
			all = append(all, value)
			b = b[n:]
		}
	}
	return all
}

func (m message) last(number protowire.Number) field {
	if all := m[number]; len(all) > 0 {
		return all[len(all)-1]
	}
	return field{}
}

func (m message) text(number protowire.Number) string { return string(m.last(number).bytes) }

func (m message) texts(number protowire.Number) (all []string) {
	for _, f := range m[number] {
		all = append(all, string(f.bytes))
	}
	return all
}

// floats reads a repeated field, packed or not, or raw little-endian data: the bytes are the same.
func (m message) floats(number protowire.Number) (all []float32) {
	for _, f := range m[number] {
		for b := f.bytes; len(b) >= 4; b = b[4:] {
			all = append(all, math.Float32frombits(binary.LittleEndian.Uint32(b)))
		}
	}
	return all
}
