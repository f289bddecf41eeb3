package ladder

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"regexp"
	"strings"
	"unicode/utf8"

	"mcxbench/mcx"
	"mcxbench/mcx/floor"
)

// The most that is shown of one message. The record and the captures have all of it.
const (
	maxLines  = 2000
	maxOctets = 256 // of what is not text
)

var eventField = regexp.MustCompile(`\n(?:Event|o): *([\w.-]{1,40})`)

// headline is what is written on a message's arrow.
func headline(x *mcx.Traffic) string {
	switch {
	case x.Summary == "":
		return strings.ToUpper(string(x.Protocol))
	case x.Protocol == mcx.HTTP:
		return "HTTP " + strings.TrimPrefix(x.Summary, "HTTP/1.1 ")
	case x.Protocol == mcx.FloorControl && !strings.Contains(x.Summary, "; "): // its fields are a click away
		name, _, _ := strings.Cut(x.Summary, " (")
		return name
	case x.Protocol == mcx.SIP:
		if method, uri, _ := strings.Cut(x.Summary, " "); strings.HasPrefix(uri, "sip:") && !strings.Contains(uri, " ") {
			head, _, _ := bytes.Cut(x.Clear, []byte("\r\n\r\n"))
			if event := eventField.FindSubmatch(head); event != nil {
				return fmt.Sprintf("%s (%s)", method, event[1])
			}
			return method
		}
	}
	return x.Summary
}

// decode returns a message as lines, the first of which says how it travelled.
func decode(x *mcx.Traffic) []string {
	how := fmt.Sprintf("%s from %s to %s", x.Transport, x.From, x.To)
	data := x.Clear
	if data == nil {
		data, how = x.Wire, how+"; as sent"
	} else if x.Wire != nil && !bytes.Equal(x.Wire, data) {
		how += "; shown with its protection removed"
	}
	lines := []string{"(" + Text(how) + ")"}
	if x.Protocol == mcx.FloorControl {
		return append(append(lines, floorLines(x.Clear)...), dump(data)...)
	}
	return append(lines, textLines(string(data))...)
}

func dump(data []byte) []string {
	if len(data) == 0 {
		return nil
	}
	lines := strings.Split(strings.TrimSuffix(hex.Dump(data[:min(len(data), maxOctets)]), "\n"), "\n")
	if len(data) > maxOctets {
		lines = append(lines, fmt.Sprintf("and %d more octets", len(data)-maxOctets))
	}
	return lines
}

// floorLines gives each field of each packet a line.
func floorLines(datagram []byte) (lines []string) {
	if datagram == nil {
		return nil
	}
	packets, err := floor.Unmarshal(datagram)
	for _, p := range packets {
		name, fields, _ := strings.Cut(p.String(), " (")
		lines = append(lines, Text(name))
		for _, field := range splitFields(strings.TrimSuffix(fields, ")")) {
			lines = append(lines, "  "+Text(field))
		}
	}
	if err != nil {
		lines = append(lines, Text("cannot be read: "+err.Error()))
	}
	return append(lines, "")
}

// splitFields cuts a list at each comma that a field's name follows: those begin with a capital.
func splitFields(list string) (fields []string) {
	for piece := range strings.SplitSeq(list, ", ") {
		switch {
		case piece == "":
		case len(fields) == 0, piece[0] >= 'A' && piece[0] <= 'Z', strings.HasPrefix(piece, "field "):
			fields = append(fields, piece)
		default:
			fields[len(fields)-1] += ", " + piece
		}
	}
	return fields
}

// textLines lays out SIP or HTTP, with an element a line in XML that has no lines of its own.
func textLines(message string) (lines []string) {
	depth, secret := 0, false
	for line := range strings.Lines(maskElements(message)) {
		line = strings.TrimSuffix(strings.TrimSuffix(line, "\n"), "\r")
		folded := line != "" && (line[0] == ' ' || line[0] == '\t')
		switch {
		case secret && folded: // the rest of a header field that is masked
			continue
		case strings.HasPrefix(line, "<") && utf8.ValidString(line):
			lines, depth = indent(lines, line, depth)
		default:
			lines = append(lines, Text(line))
			if !folded {
				depth = 0
			}
		}
		if secret = isSecretHeader(line); len(lines) > maxLines {
			return append(lines[:maxLines], "(the rest is in the record)")
		}
	}
	return lines
}

func indent(lines []string, xml string, depth int) ([]string, int) {
	const deepest = 20
	for xml != "" && len(lines) <= maxLines {
		piece := xml
		if i := strings.Index(xml, "><"); i >= 0 {
			piece = xml[:i+1]
		}
		xml = xml[len(piece):]
		closes := strings.HasPrefix(piece, "</")
		if closes {
			depth = max(depth-1, 0)
		}
		lines = append(lines, strings.Repeat("  ", min(depth, deepest))+Text(piece))
		if !strings.Contains(piece, "</") && !strings.HasSuffix(piece, "/>") && !strings.HasSuffix(piece, "?>") && !strings.HasPrefix(piece, "<!") {
			depth++
		}
	}
	return lines, depth
}

// packetLine sums up one packet of a run.
func packetLine(x *mcx.Traffic) string {
	const header = 12 // RFC 3550 clause 5.1
	if p := x.Clear; x.Protocol == mcx.RTP && len(p) >= header {
		return fmt.Sprintf("payload type %d, sequence %d, timestamp %d, SSRC %#08x, %d octets",
			p[1]&0x7f, binary.BigEndian.Uint16(p[2:]), binary.BigEndian.Uint32(p[4:]), binary.BigEndian.Uint32(p[8:]), len(p))
	}
	return fmt.Sprintf("%s, %d octets", x.Summary, len(x.Wire))
}
