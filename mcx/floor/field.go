package floor

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
)

// firstLongField is the lowest field ID whose length takes two octets.
const firstLongField = 192

// Field is a field as it is framed (TS 24.380 8.1.3), without its padding.
type Field struct {
	ID    uint8
	Value []byte
}

// eachField calls visit with each field of a packet and its offset in the
// datagram. The value is a part of the datagram.
//
//	+---------------+---------------+-------- - - --+----- - - -----+
//	|      ID       | length (1, 2) |     value     | zeros to 4n   |
//	+---------------+---------------+-------- - - --+----- - - -----+
func (a app) eachField(visit func(f Field, offset int) error) error {
	for at := 0; at < len(a.data); {
		b, offset := a.data[at:], a.offset+at
		header := 2
		if b[0] >= firstLongField {
			header = 3
		}
		if len(b) < header {
			return &Error{fmt.Sprintf("header of field %d", b[0]), offset, octets(len(b)), octets(header)}
		}
		length := int(b[1])
		if header == 3 {
			length = int(binary.BigEndian.Uint16(b[1:]))
		}
		if header+length > len(b) {
			return &Error{fmt.Sprintf("length of field %d", b[0]), offset + 1, octets(length), fmt.Sprintf("at most the %d left in the packet", len(b)-header)}
		}
		if err := visit(Field{b[0], b[header : header+length]}, offset); err != nil {
			return err
		}
		at += (header + length + 3) &^ 3
	}
	return nil
}

func (a *app) addField(f Field) error {
	limit := 0xff
	if f.ID >= firstLongField {
		limit = 0xffff
	}
	if len(f.Value) > limit {
		return fmt.Errorf("floor control: field %d: got %d octets, want at most %d", f.ID, len(f.Value), limit)
	}
	a.data = append(a.data, f.ID)
	if f.ID >= firstLongField {
		a.data = append(a.data, byte(len(f.Value)>>8))
	}
	a.data = append(append(a.data, byte(len(f.Value))), f.Value...)
	a.data = append(a.data, make([]byte, -len(a.data)&3)...)
	return nil
}

// binding ties a field's ID to the member of a message of type M that holds it.
type binding[M any] struct {
	id      uint8
	name    string
	present func(*M) bool
	encode  func(*M) ([]byte, error)
	// decode sets the member, or returns the length that the value should have had.
	decode func(m *M, value []byte) (want string)
	text   func(*M) string
}

// fields is a protocol's list of bindings, which serves for reading, writing and printing.
type fields[M any] []binding[M]

// read sets the members of m from a packet's fields, and returns those that it has no member for.
func (list fields[M]) read(m *M, message fmt.Stringer, a app) (unknown []Field, err error) {
	err = a.eachField(func(f Field, offset int) error {
		i := slices.IndexFunc(list, func(b binding[M]) bool { return b.id == f.ID })
		if zeros := f.ID == 0 && len(f.Value) == 0; i < 0 || zeros || list[i].present(m) {
			unknown = append(unknown, Field{f.ID, bytes.Clone(f.Value)})
			return nil
		}
		if want := list[i].decode(m, f.Value); want != "" {
			return &Error{fmt.Sprintf("%s field of %s", list[i].name, message), offset, octets(len(f.Value)), want}
		}
		return nil
	})
	return unknown, err
}

func (list fields[M]) marshal(m *M, name string, subtype uint8, ackRequired bool, ssrc uint32, unknown []Field) ([]byte, error) {
	if subtype >= ackBit {
		return nil, fmt.Errorf("floor control: message type: got %d, want 0 to 15", subtype)
	}
	a := app{subtype: subtype, ssrc: ssrc, name: name, data: make([]byte, 0, 64)}
	if ackRequired {
		a.subtype |= ackBit
	}
	for _, b := range list {
		if !b.present(m) {
			continue
		}
		value, err := b.encode(m)
		if err == nil {
			err = a.addField(Field{b.id, value})
		}
		if err != nil {
			return nil, err
		}
	}
	for _, f := range unknown {
		if err := a.addField(f); err != nil {
			return nil, err
		}
	}
	return a.marshal()
}

func (list fields[M]) describe(m *M, message fmt.Stringer, ackRequired bool, unknown []Field) string {
	var parts []string
	if ackRequired {
		parts = append(parts, "Ack required")
	}
	for _, b := range list {
		if b.present(m) {
			parts = append(parts, b.name+" "+b.text(m))
		}
	}
	for _, f := range unknown {
		parts = append(parts, fmt.Sprintf("field %d of %s", f.ID, octets(len(f.Value))))
	}
	if len(parts) == 0 {
		return message.String()
	}
	return fmt.Sprintf("%s (%s)", message, strings.Join(parts, ", "))
}

// named is the name of a numbered value, or else the number after a word for its kind.
func named[T ~uint8 | ~uint16](v T, kind string, names ...string) string {
	if int(v) < len(names) && names[v] != "" {
		return names[v]
	}
	return fmt.Sprintf("%s %d", kind, uint16(v))
}

// format is how values of one type are coded.
type format[T any] struct {
	encode func(T) []byte
	decode func([]byte) (v T, want string)
}

// bind makes a binding. A value with a check method is sent only if that passes.
func bind[M, T any](id uint8, name string, member func(*M) **T, f format[T]) binding[M] {
	return binding[M]{
		id: id, name: name,
		present: func(m *M) bool { return *member(m) != nil },
		encode: func(m *M) ([]byte, error) {
			if v, ok := any(*member(m)).(interface{ check() error }); ok {
				if err := v.check(); err != nil {
					return nil, fmt.Errorf("floor control: %s field: %w", name, err)
				}
			}
			return f.encode(**member(m)), nil
		},
		decode: func(m *M, value []byte) string {
			v, want := f.decode(value)
			if want == "" {
				*member(m) = &v
			}
			return want
		},
		text: func(m *M) string {
			switch v := any(**member(m)).(type) {
			case string, []string:
				return fmt.Sprintf("%q", v)
			case []byte:
				return "of " + octets(len(v))
			default:
				return fmt.Sprint(v)
			}
		},
	}
}

// fixed is the format of a value that always has size octets.
func fixed[T any](size int, encode func(T) []byte, decode func([]byte) T) format[T] {
	return format[T]{encode, func(b []byte) (v T, want string) {
		if len(b) != size {
			return v, octets(size)
		}
		return decode(b), ""
	}}
}

// word is the format of a 16-bit number.
func word[T ~uint16]() format[T] {
	return fixed(2,
		func(v T) []byte { return binary.BigEndian.AppendUint16(nil, uint16(v)) },
		func(b []byte) T { return T(binary.BigEndian.Uint16(b)) })
}

// octetAndSpare is the format of an 8-bit number followed by a spare octet.
func octetAndSpare[T ~uint8]() format[T] {
	return fixed(2, func(v T) []byte { return []byte{byte(v), 0} }, func(b []byte) T { return T(b[0]) })
}

func text() format[string] {
	return format[string]{
		func(s string) []byte { return []byte(s) },
		func(b []byte) (string, string) { return string(b), "" },
	}
}
