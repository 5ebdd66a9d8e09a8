// The script of index.html. It replaces the plain page, which stays if anything here goes wrong.
import { render } from 'preact';
import { SourceContext } from '../source.ts';
import type { RunView } from '../view.ts';
import { partsSource } from './parts.ts';
import { Report } from './report.tsx';

const { classList } = document.documentElement;
classList.add('scripted');

addEventListener('DOMContentLoaded', () => {
  try {
    const run: RunView = JSON.parse(document.getElementById('run')?.textContent ?? '');
    const page = (
      <SourceContext.Provider value={partsSource(run)}>
        <Report run={run} />
      </SourceContext.Provider>
    );
    render(page, document.body.appendChild(document.createElement('div')));
    document.getElementById('plain')?.remove();
  } catch (error) {
    classList.remove('scripted');
    throw error;
  }
});
