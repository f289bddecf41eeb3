package body

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"slices"
	"strings"
)

// Part is one MIME body of a message.
type Part struct {
	Type   string   // the media type alone, which Split gives in lower case
	Params string   // the rest of Content-Type as written, such as "charset=UTF-8"
	ID     string   // Content-ID without its angle brackets
	Header []Header // the other fields, in order
	// Data is the content, octet for octet, after any Content-Transfer-Encoding has been undone.
	Data []byte
	// Encoded is the octets as sent if they were in base64 or quoted-printable, and otherwise nil. Join ignores it.
	Encoded []byte
}

// Header is a header field of a part.
type Header struct{ Name, Value string }

// Get returns the first of the other header fields that has this name, or "".
func (p Part) Get(name string) string {
	for _, h := range p.Header {
		if strings.EqualFold(h.Name, name) {
			return h.Value
		}
	}
	return ""
}

// IsXML reports whether the media type is one of XML (RFC 7303).
func (p Part) IsXML() bool {
	t := strings.ToLower(p.Type)
	return strings.HasSuffix(t, "+xml") || t == "application/xml" || t == "text/xml"
}

func (p Part) contentType() string {
	if p.Params == "" {
		return p.Type
	}
	return p.Type + ";" + p.Params
}

// Find returns the first part of a media type.
func Find(parts []Part, mediaType string) (Part, bool) {
	for _, p := range parts {
		if strings.EqualFold(p.Type, mediaType) {
			return p, true
		}
	}
	return Part{}, false
}

// Join returns the Content-Type and the body of a message with these parts. No
// parts give neither. A lone part goes as it is, unless it has header fields to carry.
func Join(parts []Part) (contentType string, data []byte) {
	if len(parts) == 0 {
		return "", nil
	}
	if p := parts[0]; len(parts) == 1 && p.ID == "" && len(p.Header) == 0 {
		return oneLine.Replace(p.contentType()), p.Data
	}
	boundary := "mcx-boundary"
	// A hash of the clashing part is not itself in that part, so no input keeps this going.
	for {
		i := slices.IndexFunc(parts, func(p Part) bool { return bytes.Contains(p.Data, []byte("--"+boundary)) })
		if i < 0 {
			break
		}
		boundary = fmt.Sprintf("mcx-%.12x", sha256.Sum256(append([]byte(boundary), parts[i].Data...)))
	}
	var b bytes.Buffer
	field := func(name, value string) { b.WriteString(oneLine.Replace(name+": "+value) + "\r\n") }
	for _, p := range parts {
		b.WriteString("--" + boundary + "\r\n")
		field("Content-Type", p.contentType())
		if p.ID != "" {
			field("Content-ID", "<"+p.ID+">")
		}
		for _, h := range p.Header {
			field(h.Name, h.Value)
		}
		b.WriteString("\r\n")
		b.Write(p.Data)
		b.WriteString("\r\n")
	}
	b.WriteString("--" + boundary + "--\r\n")
	return TypeMultipart + ";boundary=" + boundary, b.Bytes()
}

// oneLine keeps a value from starting a header field of its own.
var oneLine = strings.NewReplacer("\r", " ", "\n", " ")
