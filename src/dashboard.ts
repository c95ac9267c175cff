import { badArgument } from './driver/arguments.ts';
import { CLUSTER, Context } from './driver/context.ts';
import { mountViews } from './ui/dashboard/mount.tsx';

/**
 * Shows a context's tasks, broadcasts, accumulators and executors at the end of `element`, live, along with what
 * happened before the call. No style leaks in or out.
 * @returns a function that removes the dashboard
 */
export function mountDashboard(element: Element, sc: Context): () => void {
  // An element of another frame is no instance of this page's Element.
  if (element?.nodeType !== Node.ELEMENT_NODE)
    throw badArgument('The first argument of mountDashboard', 'an element', element);
  if (!(sc instanceof Context))
    throw badArgument('The second argument of mountDashboard', 'a context from createContext()', sc);
  return mountViews(element, {
    history: sc[CLUSTER].history,
    status: () => sc.status(),
    removePeer: (id) => sc.removePeer(id),
  });
}
