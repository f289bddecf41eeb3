package kms

import (
	"encoding/hex"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"mcxbench/mcx/xmltree"
)

// reader gathers every fault in a message's fields.
type reader struct{ faults []error }

// field reads the one child of this name. If it is absent and optional, the value is zero.
func field[T any](r *reader, parent xmltree.Node, name string, required bool, read func(xmltree.Node) (T, error)) T {
	var value T
	var err error
	switch found := parent.All(Namespace, name); {
	case len(found) == 1:
		value, err = read(found[0])
	case len(found) > 1:
		err = errors.New("it is repeated")
	case required:
		err = errors.New("it is missing")
	}
	if err != nil {
		r.faults = append(r.faults, fmt.Errorf("%s/%s: %w", parent.Name(), name, err))
	}
	return value
}

const (
	required = true
	optional = false
)

func readText(n xmltree.Node) (string, error) { return n.Text(), nil }

func readNumber(n xmltree.Node) (uint64, error) {
	v, err := strconv.ParseUint(strings.TrimPrefix(n.Text(), "+"), 10, 64)
	if err != nil {
		return 0, fmt.Errorf("%.40q is not a whole number", n.Text())
	}
	return v, nil
}

// readTime reads an xs:dateTime, in UTC if it has no zone.
func readTime(n xmltree.Node) (time.Time, error) {
	for _, layout := range []string{time.RFC3339, "2006-01-02T15:04:05"} {
		if t, err := time.Parse(layout, n.Text()); err == nil {
			return t.UTC(), nil
		}
	}
	return time.Time{}, fmt.Errorf("%.40q is not an xs:dateTime", n.Text())
}

func formatTime(t time.Time) string { return t.UTC().Format(time.RFC3339) }

// readHex quotes nothing in its errors, since the text may be a key.
func readHex(n xmltree.Node, size int) ([]byte, error) {
	b, err := hex.DecodeString(strings.Join(strings.Fields(n.Text()), ""))
	switch {
	case err != nil:
		return nil, errors.New("it is not hex")
	case len(b) != size:
		return nil, fmt.Errorf("it has %d octets, not %d", len(b), size)
	}
	return b, nil
}

func addHeader(n xmltree.Node, user, kms string, at time.Time, url string) {
	n.Add("UserUri").SetText(user)
	n.Add("KmsUri").SetText(kms)
	n.Add("Time").SetText(formatTime(at))
	n.Add("ClientReqUrl").SetText(url)
}

func (r *reader) header(n xmltree.Node) (user, kms string, at time.Time, url string) {
	return field(r, n, "UserUri", required, readText), field(r, n, "KmsUri", required, readText),
		field(r, n, "Time", required, readTime), field(r, n, "ClientReqUrl", required, readText)
}
