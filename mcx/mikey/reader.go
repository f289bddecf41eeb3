package mikey

import (
	"bytes"
	"encoding/base64"
	"encoding/binary"
	"fmt"
	"strings"
)

// MaxSize is the length in octets of the longest I_MESSAGE that is read or made. Real ones have about 700.
const MaxSize = 32 << 10

// Decode returns the I_MESSAGE in an application/mikey body or in an SDP
// key-mgmt attribute, with or without "a=key-mgmt:" and "mikey". The base64 may
// be wrapped, unpadded or in the URL alphabet, and a binary message is returned as it is.
func Decode(body []byte) ([]byte, error) {
	if len(body) > 4*MaxSize {
		return nil, fmt.Errorf("%w: %d octets of text, over the limit of %d", ErrMalformed, len(body), 4*MaxSize)
	}
	if bytes.HasPrefix(body, []byte{version}) {
		return body, nil
	}
	text := string(body)
	for _, prefix := range []string{"a=", "key-mgmt:", "mikey"} {
		text = strings.TrimSpace(text)
		if len(text) >= len(prefix) && strings.EqualFold(text[:len(prefix)], prefix) {
			text = text[len(prefix):]
		}
	}
	message, err := decodeBase64(text)
	if err != nil {
		return nil, fmt.Errorf("%w: not base64: %w", ErrMalformed, err)
	}
	return message, nil
}

var standardAlphabet = strings.NewReplacer("-", "+", "_", "/")

func decodeBase64(text string) ([]byte, error) {
	text = strings.TrimRight(strings.Join(strings.Fields(text), ""), "=")
	b, err := base64.RawStdEncoding.DecodeString(standardAlphabet.Replace(text))
	if err != nil {
		return nil, err
	}
	return b, nil
}

// reader walks a byte string. After its first error it gives only zeros, so a caller checks once.
type reader struct {
	data   []byte
	offset int
	last   int    // where the field read last begins
	place  string // what is being read, for errors
	err    error
}

func (r *reader) left() int { return len(r.data) - r.offset }

// fail blames the field that was read last.
func (r *reader) fail(format string, args ...any) {
	if r.err == nil {
		r.err = fmt.Errorf("%w: %s, offset %d: %s", ErrMalformed, r.place, r.last, fmt.Sprintf(format, args...))
	}
}

func (r *reader) take(field string, n int) []byte {
	r.last = r.offset
	if n > r.left() {
		r.fail("%s needs %d octets and %d are left", field, n, r.left())
	}
	if r.err != nil {
		return nil
	}
	r.offset += n
	return r.data[r.last:r.offset:r.offset]
}

// number reads a big-endian integer of n octets.
func (r *reader) number(field string, n int) (value uint64) {
	for _, b := range r.take(field, n) {
		value = value<<8 | uint64(b)
	}
	return value
}

// counted reads a length of n octets and then that many octets.
func (r *reader) counted(field string, n int) []byte {
	return r.take(field, int(r.number(field+" length", n)))
}

// expect reads one octet that has only one right value.
func (r *reader) expect(field string, want uint64) {
	if got := r.number(field, 1); got != want {
		r.fail("%s is %d, want %d", field, got, want)
	}
}

// appendCounted appends a two-octet length and the value. Seal refuses a message in which a length overflows.
func appendCounted[T string | []byte](b []byte, value T) []byte {
	return append(binary.BigEndian.AppendUint16(b, uint16(len(value))), value...)
}
