//go:build !linux

package ipsec

import (
	"errors"
	"net/netip"
)

var errNotLinux = errors.New("ESP associations need Linux")

// Associations is four ESP associations in the kernel. Only Linux has them.
type Associations struct{}

// Install fails, since this is not Linux.
func Install(a Agreement) (*Associations, error) { return nil, errors.Join(a.check(), errNotLinux) }

// Counters fails, since this is not Linux.
func (*Associations) Counters() (Counters, error) { return Counters{}, errNotLinux }

// Close has nothing to remove.
func (*Associations) Close() error { return nil }

// Sweep has nothing to remove.
func Sweep(netip.Addr) error { return nil }

func probe(Agreement) error { return errNotLinux }
