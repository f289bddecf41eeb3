package sdp

import (
	"encoding/base64"
	"fmt"
	"strings"
)

// MIKEY returns the message of the a=key-mgmt:mikey line (RFC 4567) that
// applies to a section: its own, else the session's. It is nil if there is none.
func (s *Session) MIKEY(m *Media) ([]byte, error) {
	for _, level := range []Lines{m.Lines, s.Lines} {
		for _, value := range level.Attributes("key-mgmt") {
			protocol, data, _ := strings.Cut(value, " ")
			if !strings.EqualFold(protocol, "mikey") {
				continue
			}
			message, err := base64.RawStdEncoding.DecodeString(strings.TrimRight(strings.TrimSpace(data), "="))
			if err != nil {
				return nil, fmt.Errorf("SDP a=key-mgmt:mikey: %w", err)
			}
			if len(message) == 0 {
				return nil, fmt.Errorf("SDP a=key-mgmt:mikey: got no data, want a MIKEY message in base64")
			}
			return message, nil
		}
	}
	return nil, nil
}

// AddMIKEY appends an a=key-mgmt:mikey line.
func (l *Lines) AddMIKEY(message []byte) {
	l.AddAttribute("key-mgmt", "mikey "+base64.StdEncoding.EncodeToString(message))
}
