// Light or dark: the system's choice until the reader makes one.
import { createContext } from 'preact';
import { useState } from 'preact/hooks';
import { useListener } from '../listener.ts';
import { recall, remember } from '../preferences.ts';

export type Theme = 'light' | 'dark';

/** For what is drawn on a canvas, and so must be drawn again. */
export const ThemeContext = createContext<Theme>('light');

export function useTheme(): [Theme, () => void] {
  const [system] = useState(() => matchMedia('(prefers-color-scheme: dark)'));
  const [dark, setDark] = useState(system.matches);
  const [chosen, setChosen] = useState(() => recall<Theme>('localStorage', 'theme'));
  useListener(system, 'change', () => setDark(system.matches));
  const theme = chosen ?? (dark ? 'dark' : 'light');
  // Not in an effect: charts read the colours in theirs, which run first.
  document.documentElement.dataset.theme = theme;
  const other = theme === 'dark' ? 'light' : 'dark';
  return [theme, () => setChosen(remember('localStorage', 'theme', other))];
}
