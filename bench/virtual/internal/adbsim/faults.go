package adbsim

import "strings"

// reach is how the handset meets a command.
type reach int

const (
	answering reach = iota
	refusing
	silent
	absent
)

type fault struct {
	command string
	effect  reach
}

// Refuse makes each command line that holds command fail, until Heal. Here and below, "" is any command.
func (p *Phone) Refuse(command string) { p.inject(fault{command, refusing}) }

// Hang makes adb hang, from that command until Heal.
func (p *Phone) Hang(command string) { p.inject(fault{command, silent}) }

// Vanish unplugs the handset for good when that command comes.
func (p *Phone) Vanish(command string) { p.inject(fault{command, absent}) }

// Heal ends refusing and hanging.
func (p *Phone) Heal() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.faults, p.hung = nil, false
}

// Close unplugs the handset.
func (p *Phone) Close() error {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.gone = true
	p.notify()
	return nil
}

func (p *Phone) inject(f fault) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.faults = append(p.faults, f)
}

func (p *Phone) reach(line string) reach {
	p.mu.Lock()
	defer p.mu.Unlock()
	effect := answering
	for _, f := range p.faults {
		if strings.Contains(line, f.command) {
			effect = max(effect, f.effect)
		}
	}
	p.hung = p.hung || effect == silent
	if effect == absent {
		p.gone = true
		p.notify()
	}
	switch down := p.within(goesDown, comesBack); {
	case p.gone, down && !p.options.OverTCP:
		return absent
	case p.hung, down:
		return silent
	}
	return effect
}
