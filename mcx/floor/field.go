package floor

import (
	"bytes"
	"encoding/binary"
	"fmt"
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

// binding ties a field's ID to the member of a message that holds it. A
// protocol is a list of them, which serves for reading, writing and printing.
type binding struct {
	id      uint8
	name    string
	present bool
	encode  func() ([]byte, error)
	// decode sets the member, or returns the length that the value should have had.
	decode func(value []byte) (want string)
	text   func() string
}

// readFields sets the bound members from a packet's fields, and returns those that it has no member for.
func (a app) readFields(message fmt.Stringer, bindings []binding) (unknown []Field, err error) {
	unread := map[uint8]binding{}
	for _, b := range bindings {
		unread[b.id] = b
	}
	err = a.eachField(func(f Field, offset int) error {
		b, ok := unread[f.ID]
		if zeros := f.ID == 0 && len(f.Value) == 0; !ok || zeros {
			unknown = append(unknown, Field{f.ID, bytes.Clone(f.Value)})
			return nil
		}
		delete(unread, f.ID)
		if want := b.decode(f.Value); want != "" {
			return &Error{fmt.Sprintf("%s field of %s", b.name, message), offset, octets(len(f.Value)), want}
		}
		return nil
	})
	return unknown, err
}

func marshalFields(name string, subtype uint8, ackRequired bool, ssrc uint32, bindings []binding, unknown []Field) ([]byte, error) {
	if subtype >= ackBit {
		return nil, fmt.Errorf("floor control: message type: got %d, want 0 to 15", subtype)
	}
	a := app{subtype: subtype, ssrc: ssrc, name: name}
	if ackRequired {
		a.subtype |= ackBit
	}
	var fields []Field
	for _, b := range bindings {
		if b.present {
			value, err := b.encode()
			if err != nil {
				return nil, err
			}
			fields = append(fields, Field{b.id, value})
		}
	}
	for _, f := range append(fields, unknown...) {
		if err := a.addField(f); err != nil {
			return nil, err
		}
	}
	return a.marshal()
}

func describe(message fmt.Stringer, ackRequired bool, bindings []binding, unknown []Field) string {
	var parts []string
	if ackRequired {
		parts = append(parts, "Ack required")
	}
	for _, b := range bindings {
		if b.present {
			parts = append(parts, b.name+" "+b.text())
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
func bind[T any](id uint8, name string, member **T, f format[T]) binding {
	return binding{
		id: id, name: name, present: *member != nil,
		encode: func() ([]byte, error) {
			if v, ok := any(**member).(interface{ check() error }); ok {
				if err := v.check(); err != nil {
					return nil, fmt.Errorf("floor control: %s field: %w", name, err)
				}
			}
			return f.encode(**member), nil
		},
		decode: func(value []byte) string {
			v, want := f.decode(value)
			if want == "" {
				*member = &v
			}
			return want
		},
		text: func() string {
			switch v := any(**member).(type) {
			case string, []string:
				return fmt.Sprintf("%q", v)
			case []byte:
				return "of " + octets(len(v))
			}
			return fmt.Sprint(**member)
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
