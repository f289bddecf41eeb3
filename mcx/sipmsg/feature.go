package sipmsg

import (
	"fmt"
	"strings"
)

// Feature returns the values of a feature tag such as "+g.3gpp.icsi-ref"
// (RFC 3840 section 9), or nil if it is absent. A tag with no value gives "TRUE".
// Percent-escapes are decoded (TS 24.229 7.2A.8), a string value loses its angle
// brackets, and a negated value keeps its "!".
func (ps Params) Feature(tag string) []string {
	var values []string
	for _, p := range ps {
		switch v := trim(p.Value); {
		case !strings.EqualFold(p.Name, tag):
		case v == "" && !p.Quoted:
			values = append(values, "TRUE")
		case len(v) >= 2 && v[0] == '<' && v[len(v)-1] == '>':
			values = append(values, v[1:len(v)-1])
		default:
			for element := range strings.SplitSeq(v, ",") {
				values = append(values, unescape(trim(element), ""))
			}
		}
	}
	return values
}

// HasFeature reports whether a feature tag lists value, in any case. An empty value stands for "TRUE".
func (ps Params) HasFeature(tag, value string) bool {
	if value == "" {
		value = "TRUE"
	}
	for _, v := range ps.Feature(tag) {
		if strings.EqualFold(v, value) {
			return true
		}
	}
	return false
}

// FeatureParam builds a feature tag, escaping in each value what a token cannot hold.
func FeatureParam(tag string, values ...string) Param {
	var b strings.Builder
	for i, v := range values {
		if i > 0 {
			b.WriteByte(',')
		}
		for j := range len(v) {
			if span(v[j:j+1], "-.*_+`'~") == 1 {
				b.WriteByte(v[j])
			} else {
				fmt.Fprintf(&b, "%%%02X", v[j])
			}
		}
	}
	return Param{Name: tag, Value: b.String(), Quoted: len(values) > 0}
}
