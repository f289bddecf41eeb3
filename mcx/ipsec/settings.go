// Package ipsec is the access security of IMS (TS 33.203), for either side: the
// sec-agree headers (RFC 3329), the keys, and the four ESP associations, which
// Linux's XFRM carries out.
package ipsec

import (
	"fmt"
	"slices"
	"strings"

	"mcxbench/instruments"
)

// Integrity is an integrity algorithm, spelt as in the alg parameter.
type Integrity string

// The integrity algorithms.
const (
	HMACSHA1   Integrity = "hmac-sha-1-96"
	HMACSHA256 Integrity = "hmac-sha2-256-128"
	HMACMD5    Integrity = "hmac-md5-96"
)

// Encryption is an encryption algorithm, spelt as in the ealg parameter.
type Encryption string

// The encryption algorithms.
const (
	AESCBC Encryption = "aes-cbc"
	Null   Encryption = "null"
)

func integrities() []Integrity  { return []Integrity{HMACSHA1, HMACSHA256, HMACMD5} }
func encryptions() []Encryption { return []Encryption{AESCBC, Null} }

// UnmarshalText takes an algorithm's name in any letter case.
func (i *Integrity) UnmarshalText(text []byte) (err error) {
	*i, err = choice(string(text), integrities())
	return err
}

// UnmarshalText takes an algorithm's name in any letter case.
func (e *Encryption) UnmarshalText(text []byte) (err error) {
	*e, err = choice(string(text), encryptions())
	return err
}

func choice[T ~string](text string, choices []T) (T, error) {
	if name := T(strings.ToLower(strings.TrimSpace(text))); slices.Contains(choices, name) {
		return name, nil
	}
	return "", fmt.Errorf("%q is not one of %q", text, choices)
}

// Settings is the IPsec part of the bench file's [security] section.
type Settings struct {
	Enabled bool `toml:"ipsec"`
	// Our protected ports. 0 means a free one.
	ClientPort int `toml:"ipsec_client_port"`
	ServerPort int `toml:"ipsec_server_port"`
	// The algorithms that we take, best first.
	Integrity  []Integrity  `toml:"ipsec_integrity"`
	Encryption []Encryption `toml:"ipsec_encryption"`
}

// DefaultSettings has IPsec on, on free ports, with every algorithm and hmac-sha-1-96 with aes-cbc first.
func DefaultSettings() Settings {
	return Settings{Enabled: true, Integrity: integrities(), Encryption: encryptions()}
}

// Validate lists every mistake in the settings.
func (s Settings) Validate() []instruments.Problem {
	var problems []instruments.Problem
	add := func(key string, err error) {
		if err != nil {
			problems = append(problems, instruments.Problem{Key: key, Text: err.Error()})
		}
	}
	add("ipsec_client_port", checkPort(s.ClientPort))
	add("ipsec_server_port", checkPort(s.ServerPort))
	if s.ClientPort != 0 && s.ClientPort == s.ServerPort {
		add("ipsec_client_port", fmt.Errorf("%d is also ipsec_server_port; the two must differ", s.ClientPort))
	}
	if s.Enabled {
		add("ipsec_integrity", checkList(s.Integrity, integrities()))
		add("ipsec_encryption", checkList(s.Encryption, encryptions()))
	}
	return problems
}

func checkPort(port int) error {
	switch {
	case port < 0 || port > 65535:
		return fmt.Errorf("%d is not a port; give 1 to 65535, or 0 for a free one", port)
	case port == 5060 || port == 5061:
		return fmt.Errorf("%d is SIP's own port and cannot be a protected one", port)
	}
	return nil
}

func checkList[T ~string](list, choices []T) error {
	if len(list) == 0 {
		return fmt.Errorf("empty; list one or more of %q", choices)
	}
	for _, name := range list {
		if !slices.Contains(choices, name) {
			return fmt.Errorf("%q is not one of %q", name, choices)
		}
	}
	return nil
}
